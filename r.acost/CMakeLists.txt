cmake_minimum_required(VERSION 3.22)

project(r.acost)

include(build_addon)

file(GLOB images RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.png)
build_addon(r.acost SOURCES r.acost.py DOCFILES r.acost.html r.acost.md ${images})
