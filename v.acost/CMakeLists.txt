cmake_minimum_required(VERSION 3.22)

project(v.acost)

include(build_addon)

file(GLOB images RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.png)
build_addon(v.acost SOURCES v.acost.py DOCFILES v.acost.html v.acost.md ${images})
