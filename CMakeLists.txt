cmake_minimum_required(VERSION 3.25)
project(gfrx VERSION 0.2.0 LANGUAGES C CXX
        DESCRIPTION "Real-time receiver for grant-free IoT uplinks")

option(GFRX_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(GFRX_BENCHMARKS "Build the benchmarks" OFF)
option(GFRX_EMULATE_AVX512 "Run the AVX-512 kernels on AVX2, for tests; needs SIMDe" OFF)
option(GFRX_FUZZ "Build the fuzz targets; needs Clang" OFF)
option(GFRX_PRECOMPILE_HEADERS "Precompile the common headers, for a faster clean build" ON)
option(GFRX_WERROR "Treat warnings as errors" OFF)
set(GFRX_SANITIZE "" CACHE STRING "Sanitizers to build with, such as thread or address,undefined")

include(cmake/compiler.cmake)
include(cmake/dependencies.cmake)

add_subdirectory(detectors)
add_subdirectory(proto)
add_subdirectory(support)
add_subdirectory(radio)
add_subdirectory(simulator)
add_subdirectory(service)
add_subdirectory(clients)

if(GFRX_SANITIZE)
  # The tests of error rates and of the front end spend their time in these, which parse nothing.
  foreach(name kernels coding interface channel activity joint receiver simulation ofdm conditioning
               clock downlink)
    target_compile_options(gfrx_${name} PRIVATE -O1)
    set_target_properties(gfrx_${name} PROPERTIES UNGUIDED ON)
  endforeach()
  set_target_properties(gfrx_paper PROPERTIES UNGUIDED ON)
endif()

if(GFRX_TESTS)
  enable_testing()
  add_subdirectory(tests)
  # The tests build it as a project of its own; this shows it to editors and to clang-tidy.
  add_library(gfrx_probe OBJECT EXCLUDE_FROM_ALL deploy/consumer/probe.cpp)
  target_link_libraries(gfrx_probe PRIVATE gfrx::client)
endif()

include(cmake/install.cmake)
if(PROJECT_IS_TOP_LEVEL)
  include(cmake/debian_package.cmake)
endif()

if(GFRX_PRECOMPILE_HEADERS AND CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  include(cmake/precompiled_headers.cmake)
endif()
