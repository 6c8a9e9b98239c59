# A project of your own that uses the client library: an installed gfrx, or one from git.
cmake_minimum_required(VERSION 3.25)
project(gfrx_probe LANGUAGES CXX)

set(GFRX_GIT_URL "" CACHE STRING "Build gfrx from this repository instead of finding it")
set(GFRX_GIT_TAG main CACHE STRING "Its branch, tag or commit")

if(GFRX_GIT_URL)
  include(FetchContent)
  FetchContent_Declare(gfrx GIT_REPOSITORY ${GFRX_GIT_URL} GIT_TAG ${GFRX_GIT_TAG})
  FetchContent_MakeAvailable(gfrx)
else()
  find_package(gfrx 0.1 REQUIRED)
endif()

add_executable(gfrx_probe probe.cpp)
target_link_libraries(gfrx_probe PRIVATE gfrx::client)
