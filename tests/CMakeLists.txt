find_package(GTest REQUIRED)
find_package(nlohmann_json REQUIRED)

# One GoogleTest program from the files in FOLDERS.
function(gfrx_test name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "FOLDERS;LIBRARIES")
  gfrx_sources(sources ${arg_FOLDERS})
  add_executable(${name} ${sources})
  target_link_libraries(${name} PRIVATE ${arg_LIBRARIES} GTest::gmock GTest::gtest_main)
  target_compile_definitions(${name} PRIVATE GFRX_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
  target_compile_options(${name} PRIVATE -O1)
  set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
  add_test(NAME ${name} COMMAND ${name})
endfunction()

gfrx_test(signal_test
  FOLDERS detectors/air detectors/coding detectors/joint detectors/kernels detectors/learning
          detectors/receiver detectors/simulation
  LIBRARIES gfrx_research nlohmann_json::nlohmann_json)
if(TARGET gfrx_simd_avx512 AND NOT GFRX_SANITIZE)
  add_test(NAME no_shared_symbols COMMAND ${CMAKE_COMMAND} -DNM=${CMAKE_NM}
    "-DOBJECTS=$<TARGET_OBJECTS:gfrx_simd_avx2>;$<TARGET_OBJECTS:gfrx_simd_avx512>"
    -P ${CMAKE_CURRENT_SOURCE_DIR}/detectors/kernels/no_shared_symbols.cmake)
endif()

gfrx_test(research_test
  FOLDERS detectors/analysis detectors/experiment detectors/paper
  LIBRARIES gfrx_research)
target_link_options(research_test PRIVATE LINKER:--wrap=calloc,--wrap=_Znwm)

gfrx_test(input_test FOLDERS detectors/config detectors/sync LIBRARIES gfrx_simulation gfrx_sync)

add_subdirectory(service)

if(GFRX_FUZZ)
  add_subdirectory(fuzz)
endif()
if(GFRX_BENCHMARKS)
  add_subdirectory(bench)
endif()
