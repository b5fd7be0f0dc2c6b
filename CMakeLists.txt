cmake_minimum_required(VERSION 3.22)

project(r.acost)

include(build_addon)

file(GLOB modules RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} r.* v.*)
foreach(module IN LISTS modules)
  add_subdirectory(${module})
endforeach()

install(DIRECTORY lib/acost DESTINATION ${GRASSAddon_ETCDIR}/r.acost
        FILES_MATCHING PATTERN "*.py" PATTERN "__pycache__" EXCLUDE)
