# A project of its own, so that firmware can add this folder alone (docs/device-library.md).
cmake_minimum_required(VERSION 3.21)
project(gfrx_device LANGUAGES C)

file(GLOB sources CONFIGURE_DEPENDS *.c meter/*.c)
add_library(gfrx_device STATIC ${sources})
set_target_properties(gfrx_device PROPERTIES UNITY_BUILD OFF)
add_library(gfrx::device ALIAS gfrx_device)
target_include_directories(gfrx_device PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_compile_features(gfrx_device PUBLIC c_std_99)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_CROSSCOMPILING)
  add_executable(sensor example/sensor.c example/desktop.c)
  target_link_libraries(sensor PRIVATE gfrx::device)
endif()
