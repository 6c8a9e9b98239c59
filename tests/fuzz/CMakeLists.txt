find_package(spdlog REQUIRED)

add_custom_target(gfrx_fuzzers)

# build/fuzz/NAME from NAME.cpp. tests/fuzz/run starts it on the inputs in seeds/NAME.
function(gfrx_fuzzer name)
  add_executable(fuzz_${name} ${name}.cpp)
  target_link_libraries(fuzz_${name} PRIVATE ${ARGN})
  target_link_options(fuzz_${name} PRIVATE -fsanitize=fuzzer)
  set_target_properties(fuzz_${name} PROPERTIES
    OUTPUT_NAME ${name} RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/fuzz)
  add_dependencies(gfrx_fuzzers fuzz_${name})
endfunction()

gfrx_fuzzer(alist gfrx_formats)
gfrx_fuzzer(brokers gfrx_forward)
gfrx_fuzzer(configuration gfrx_config)
gfrx_fuzzer(device_table gfrx_config)
gfrx_fuzzer(gnuradio gfrx_stream)
gfrx_fuzzer(journal gfrx_forward)
gfrx_fuzzer(listener gfrx_device gfrx_air)
gfrx_fuzzer(names gfrx_recordings)
gfrx_fuzzer(npy gfrx_stream)
gfrx_fuzzer(recording gfrx_stream)
gfrx_fuzzer(sigmf gfrx_stream)

# These take their files one by one, to spare building the rest of their programs.
set(service ${PROJECT_SOURCE_DIR}/service)
gfrx_fuzzer(packet_list gfrx_formats gfrx_scoring nlohmann_json::nlohmann_json)
target_sources(fuzz_packet_list PRIVATE ${PROJECT_SOURCE_DIR}/clients/simulator/packet_list.cpp)
gfrx_fuzzer(batch gfrx_wire gfrx_config)
target_sources(fuzz_batch PRIVATE ${service}/engine/batch_check.cpp ${service}/engine/budget.cpp)
gfrx_fuzzer(state gfrx_receiver gfrx_text gfrx_state_proto spdlog::spdlog)
target_sources(fuzz_state PRIVATE ${service}/storage/state_file.cpp ${service}/system/log.cpp)
gfrx_fuzzer(http gfrx_receiver)
target_sources(fuzz_http PRIVATE ${PROJECT_SOURCE_DIR}/support/http/http_message.cpp)
