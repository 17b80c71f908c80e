cmake_minimum_required(VERSION 3.18...3.31)
project(dominotsp LANGUAGES CXX)

option(DOMINOTSP_WERROR "Treat compiler warnings as errors" OFF)
set(DOMINOTSP_SANITIZE "" CACHE STRING "Sanitizers, such as address,undefined or thread")
set(DOMINOTSP_OUTPUT ${CMAKE_BINARY_DIR} CACHE PATH "Where the built packages go")

set(CMAKE_CXX_SCAN_FOR_MODULES OFF)  # there are none, and Clang may lack the scanner
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)
find_package(Threads REQUIRED)

# Without this flag, compilers for x86-64 count bits by a library call.
include(CheckCXXCompilerFlag)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64" AND NOT MSVC AND NOT CMAKE_OSX_ARCHITECTURES MATCHES "arm")
  check_cxx_compiler_flag(-mpopcnt HAS_POPCNT)
endif()

# A fused multiply-add would move TSPLIB distances that lie at exact halves.
if(MSVC)
  # 4244 and 4267 are conversions between integer types, which -Wextra leaves alone too.
  set(flags /W3 /wd4244 /wd4267 /fp:precise /permissive- /utf-8 /bigobj /DNOMINMAX)
else()
  set(flags -Wall -Wextra -ffp-contract=off -fno-math-errno)
endif()
if(HAS_POPCNT)
  list(APPEND flags -mpopcnt)
endif()
if(DOMINOTSP_WERROR)
  list(APPEND flags $<IF:$<BOOL:${MSVC}>,/WX,-Werror>)
endif()
if(DOMINOTSP_SANITIZE)
  set(sanitize -fsanitize=${DOMINOTSP_SANITIZE} -fno-sanitize-recover=undefined)
  list(APPEND flags ${sanitize} -O1 -g1 -D_GLIBCXX_ASSERTIONS)
endif()

# Each package with a native/ folder gets one private extension, <package>._native.
file(GLOB_RECURSE all_sources CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR}
     common/*.cpp instances/*.cpp separators/*.cpp lp/*.cpp solver/*.cpp)
list(TRANSFORM all_sources REPLACE "/native/.*" "" OUTPUT_VARIABLE packages)
list(REMOVE_DUPLICATES packages)
foreach(package ${packages})
  set(sources ${all_sources})
  list(FILTER sources INCLUDE REGEX "^${package}/native/")
  string(REPLACE "/" "_" target ${package})
  nanobind_add_module(${target} NOMINSIZE NB_DOMAIN dominotsp NB_SUPPRESS_WARNINGS ${sources})
  set_target_properties(${target} PROPERTIES OUTPUT_NAME _native
                        LIBRARY_OUTPUT_DIRECTORY ${DOMINOTSP_OUTPUT}/${package})
  target_include_directories(${target} PRIVATE ${PROJECT_SOURCE_DIR})
  target_link_libraries(${target} PRIVATE Threads::Threads)
  target_compile_options(${target} PRIVATE ${flags})
  target_link_options(${target} PRIVATE ${sanitize})
  install(TARGETS ${target} LIBRARY DESTINATION dominotsp/${package})
endforeach()
