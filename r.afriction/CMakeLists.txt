cmake_minimum_required(VERSION 3.22)

project(r.afriction)

include(build_addon)

file(GLOB images RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.png)
build_addon(r.afriction SOURCES r.afriction.py DOCFILES r.afriction.html r.afriction.md ${images})
