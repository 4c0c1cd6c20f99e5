# For add_subdirectory: builds frugalopt::frugalopt with the script `package`. The manual is docs/c-api.md.
cmake_minimum_required(VERSION 3.15)
project(frugalopt LANGUAGES NONE)

set(FRUGALOPT_TARGET "" CACHE STRING "The Rust target, such as thumbv7em-none-eabihf; empty for the host")
set(FRUGALOPT_PRECISION "" CACHE STRING "float or double; empty for both")
set(FRUGALOPT_PARTS "" CACHE STRING "A list of the optional parts to build, or none; empty for the default ones")
set(FRUGALOPT_OPT_LEVEL "" CACHE STRING "z for the least flash, or 3 for the most speed; empty for s")
set(FRUGALOPT_CPU "" CACHE STRING "The processor, such as cortex-m7")
set(FRUGALOPT_CARGO_TARGET_DIR "${CMAKE_CURRENT_BINARY_DIR}/cargo" CACHE PATH "Where Cargo builds")

if(FRUGALOPT_TARGET)
  set(arguments "${FRUGALOPT_TARGET}")
elseif(CMAKE_CROSSCOMPILING)
  message(FATAL_ERROR "Set FRUGALOPT_TARGET to the Rust target of your processor, such as thumbv7em-none-eabihf.")
else()
  set(arguments host)
endif()
list(APPEND arguments "${CMAKE_CURRENT_BINARY_DIR}")
foreach(option precision parts opt-level cpu)
  string(MAKE_C_IDENTIFIER "FRUGALOPT_${option}" variable)
  string(TOUPPER "${variable}" variable)
  if(${variable})
    string(REPLACE ";" "," value "${${variable}}")
    list(APPEND arguments "--${option}" "${value}")
  endif()
endforeach()

set(library "${CMAKE_CURRENT_BINARY_DIR}/lib/libfrugalopt_c.a")
file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*.rs ../src/*.rs)
# Cargo would warn that it cannot reach Make's job server.
add_custom_command(
  OUTPUT "${library}"
  COMMAND "${CMAKE_COMMAND}" -E env --unset=MAKEFLAGS "AR=${CMAKE_AR}" "CARGO_TARGET_DIR=${FRUGALOPT_CARGO_TARGET_DIR}"
          "${CMAKE_CURRENT_SOURCE_DIR}/package" ${arguments}
  DEPENDS ${sources} package Cargo.toml ../Cargo.toml ../../Cargo.toml ../../Cargo.lock
  COMMENT "Building frugalopt"
  VERBATIM)
add_custom_target(frugalopt_build DEPENDS "${library}")

add_library(frugalopt::frugalopt STATIC IMPORTED GLOBAL)
set_target_properties(frugalopt::frugalopt PROPERTIES
  IMPORTED_LOCATION "${library}"
  INTERFACE_INCLUDE_DIRECTORIES "${CMAKE_CURRENT_SOURCE_DIR}/include")
add_dependencies(frugalopt::frugalopt frugalopt_build)
