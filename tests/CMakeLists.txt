find_package(cppzmq REQUIRED)
find_package(Eigen3 REQUIRED)
find_package(GTest REQUIRED)
find_package(nlohmann_json REQUIRED)

# One GoogleTest program from the files in FOLDERS.
function(gfrx_test name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "FOLDERS;LIBRARIES")
  gfrx_sources(sources ${arg_FOLDERS})
  add_executable(${name} ${sources})
  target_link_libraries(${name} PRIVATE ${arg_LIBRARIES} GTest::gmock GTest::gtest_main)
  target_compile_definitions(${name} PRIVATE GFRX_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
  # Optimising a test's assertions takes longer than running them.
  target_compile_options(${name} PRIVATE -O0)
  set_target_properties(${name} PROPERTIES
    RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests UNGUIDED ON)
  add_test(NAME ${name} COMMAND ${name})
endfunction()

gfrx_test(signal_test
  FOLDERS detectors/kernels detectors/coding detectors/air detectors/channel detectors/activity
          detectors/joint detectors/receiver
  LIBRARIES gfrx_trials Eigen3::Eigen nlohmann_json::nlohmann_json)
if(TARGET gfrx_simd_avx512 AND NOT GFRX_SANITIZE)
  add_test(NAME no_shared_symbols COMMAND ${CMAKE_COMMAND} -DNM=${CMAKE_NM}
    "-DOBJECTS=$<TARGET_OBJECTS:gfrx_simd_avx2>;$<TARGET_OBJECTS:gfrx_simd_avx512>"
    -P ${CMAKE_CURRENT_SOURCE_DIR}/detectors/kernels/no_shared_symbols.cmake)
endif()

gfrx_test(research_test
  FOLDERS detectors/paper simulator/channels simulator/trials simulator/analysis simulator/town
  LIBRARIES gfrx_analysis gfrx_town_world gfrx_formats Eigen3::Eigen)
target_link_options(research_test PRIVATE LINKER:--wrap=calloc,--wrap=_Znwm)

gfrx_test(input_test FOLDERS support/config support/formats support/text
  LIBRARIES gfrx_formats gfrx_config)

gfrx_test(radio_test
  FOLDERS radio/ofdm radio/beacon radio/conditioning radio/downlink radio/slots radio/sources radio/stream
          radio/doctor
  LIBRARIES gfrx_simulation gfrx_beacon gfrx_doctor nlohmann_json::nlohmann_json)
# It makes seconds of samples, which takes longer than optimising it.
target_compile_options(radio_test PRIVATE -O1)

# A SoapySDR driver that plays files. It has a folder to itself, which the tests name to SoapySDR.
gfrx_sources(sources radio/sources/player)
add_library(gfrx_player MODULE ${sources})
target_include_directories(gfrx_player PRIVATE ${PROJECT_SOURCE_DIR})
target_link_libraries(gfrx_player PRIVATE ${SOAPYSDR_LIBRARY})
set_target_properties(gfrx_player PROPERTIES
  LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests/soapy UNGUIDED ON)

gfrx_test(client_test
  FOLDERS clients/library clients/bridge clients/forward clients/traffic support/nats support/sealing
  LIBRARIES gfrx_bridge gfrx_forward gfrx_traffic cppzmq)

add_subdirectory(service)

if(GFRX_FUZZ)
  add_subdirectory(fuzz)
endif()
if(GFRX_BENCHMARKS)
  add_subdirectory(bench)
endif()
