find_package(benchmark REQUIRED)
find_package(Eigen3 REQUIRED)
find_library(ITPP_LIBRARY itpp REQUIRED)

gfrx_sources(sources .)
add_executable(gfrx_bench ${sources})
target_link_libraries(gfrx_bench PRIVATE gfrx_analysis gfrx_stream benchmark::benchmark
                                         ${ITPP_LIBRARY} ${CMAKE_DL_LIBS})
target_compile_definitions(gfrx_bench PRIVATE GFRX_MODULE_DIR="${CMAKE_CURRENT_BINARY_DIR}")

# A module for each instruction set, because the linker would merge their Eigen templates.
foreach(set baseline avx2 avx512 neon)
  if(TARGET gfrx_simd_${set})
    add_library(yardstick_${set} MODULE module/yardstick_module.cpp)
    target_link_libraries(yardstick_${set} PRIVATE Eigen3::Eigen)
    target_include_directories(yardstick_${set} PRIVATE ${PROJECT_SOURCE_DIR})
    target_compile_definitions(yardstick_${set} PRIVATE GFRX_SIMD=${set})
    # gcc 12 warns falsely inside Eigen's AVX-512 code.
    target_compile_options(yardstick_${set} PRIVATE -fvisibility=hidden
      $<TARGET_PROPERTY:gfrx_simd_${set},COMPILE_OPTIONS>
      $<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized -Wno-uninitialized>)
    add_dependencies(gfrx_bench yardstick_${set})
  endif()
endforeach()
