find_package(CLI11 REQUIRED)
find_package(cppzmq REQUIRED)
find_package(fmt REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(Threads REQUIRED)
find_package(ZLIB REQUIRED)

add_subdirectory(device)
gfrx_library(gfrx_firmware firmware PUBLIC gfrx_device gfrx_air gfrx_conditioning gfrx_recordings)

add_subdirectory(library)

gfrx_sources(sources cli)
add_library(gfrx_cli STATIC ${sources})
target_include_directories(gfrx_cli PUBLIC ${PROJECT_SOURCE_DIR})
target_link_libraries(gfrx_cli PUBLIC fmt::fmt PRIVATE CLI11::CLI11)
set_source_files_properties(cli/parser.cpp PROPERTIES
  COMPILE_DEFINITIONS GFRX_VERSION="${PROJECT_VERSION}" COMPILE_OPTIONS -O0)

add_subdirectory(simulator)

gfrx_library(gfrx_traffic traffic
  PUBLIC gfrx_cli gfrx_client gfrx_wire gfrx_simulation gfrx_stream Threads::Threads
         nlohmann_json::nlohmann_json)

gfrx_library(gfrx_beacon_service beacon
  PUBLIC gfrx_beacon gfrx_sinks gfrx_simulator gfrx_client gfrx_http Threads::Threads)

gfrx_library(gfrx_bridge bridge PUBLIC gfrx_beacon_service gfrx_traffic gfrx_sources gfrx_http)
set_target_properties(gfrx_bridge PROPERTIES UNITY_BUILD ON)

find_library(MOSQUITTO_LIBRARY mosquitto REQUIRED)
gfrx_library(gfrx_forward forward PUBLIC gfrx_cli gfrx_client gfrx_sealing Threads::Threads
  PRIVATE nlohmann_json::nlohmann_json ${MOSQUITTO_LIBRARY} ZLIB::ZLIB)
set_target_properties(gfrx_forward PROPERTIES UNITY_BUILD ON)

gfrx_library(gfrx_town town
  PUBLIC gfrx_traffic gfrx_town_world gfrx_firmware gfrx_beacon gfrx_decoding gfrx_sealing)

gfrx_sources(sources commands)
add_executable(gfrx ${sources})
target_link_libraries(gfrx
  PRIVATE gfrx_bridge gfrx_forward gfrx_traffic gfrx_simulator gfrx_doctor gfrx_keys cppzmq)
target_link_libraries(gfrx PRIVATE gfrx_firmware gfrx_town)
