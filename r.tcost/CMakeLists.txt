cmake_minimum_required(VERSION 3.22)

project(r.tcost)

include(build_addon)

file(GLOB images RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.png)
build_addon(r.tcost SOURCES r.tcost.py DOCFILES r.tcost.html r.tcost.md ${images})
