cmake_minimum_required(VERSION 3.22)

project(r.aroad)

include(build_addon)

file(GLOB images RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.png)
build_addon(r.aroad SOURCES r.aroad.py DOCFILES r.aroad.html r.aroad.md ${images})
