cmake_minimum_required(VERSION 3.22)

project(r.adrain)

include(build_addon)

file(GLOB images RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.png)
build_addon(r.adrain SOURCES r.adrain.py DOCFILES r.adrain.html r.adrain.md ${images})
