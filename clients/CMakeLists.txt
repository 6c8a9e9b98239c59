find_package(CLI11 REQUIRED)
find_package(cppzmq REQUIRED)
find_package(fmt REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(Threads REQUIRED)

add_subdirectory(library)

gfrx_sources(sources cli)
add_library(gfrx_cli STATIC ${sources})
target_include_directories(gfrx_cli PUBLIC ${PROJECT_SOURCE_DIR})
target_link_libraries(gfrx_cli PUBLIC fmt::fmt PRIVATE CLI11::CLI11)
set_source_files_properties(cli/parser.cpp PROPERTIES
  COMPILE_DEFINITIONS GFRX_VERSION="${PROJECT_VERSION}" COMPILE_OPTIONS -O0)

gfrx_sources(sources commands simulator traffic)
add_executable(gfrx ${sources})
target_link_libraries(gfrx PRIVATE gfrx_cli gfrx_client gfrx_wire Threads::Threads)
target_link_libraries(gfrx PRIVATE gfrx_research gfrx_recording nlohmann_json::nlohmann_json)
target_link_libraries(gfrx PRIVATE gfrx_sync cppzmq)
