cmake_minimum_required(VERSION 3.22)

project(r.acorridor)

include(build_addon)

file(GLOB images RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.png)
build_addon(r.acorridor SOURCES r.acorridor.py DOCFILES r.acorridor.html r.acorridor.md ${images})
