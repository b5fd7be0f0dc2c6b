cmake_minimum_required(VERSION 3.22)

project(r.anetwork)

include(build_addon)

file(GLOB images RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.png)
build_addon(r.anetwork SOURCES r.anetwork.py DOCFILES r.anetwork.html r.anetwork.md ${images})
