gfrx_sources(sources .)
add_library(gfrx_kernels STATIC ${sources})
target_include_directories(gfrx_kernels PUBLIC ${PROJECT_SOURCE_DIR})

# One source, built once for each instruction set into a namespace of its own.
function(gfrx_instruction_set name)
  add_library(gfrx_simd_${name} OBJECT simd/table.cpp)
  target_include_directories(gfrx_simd_${name} PRIVATE ${PROJECT_SOURCE_DIR})
  target_compile_definitions(gfrx_simd_${name} PRIVATE GFRX_SIMD=${name})
  target_compile_options(gfrx_simd_${name} PRIVATE -O2 -ffp-contract=fast -Wno-psabi ${ARGN})
  target_sources(gfrx_kernels PRIVATE $<TARGET_OBJECTS:gfrx_simd_${name}>)
endfunction()

gfrx_instruction_set(baseline)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  gfrx_instruction_set(avx2 -mavx2 -mfma)
  gfrx_instruction_set(avx512 -mavx512f -mavx512bw -mavx512dq -mavx512vl -mfma)
endif()
