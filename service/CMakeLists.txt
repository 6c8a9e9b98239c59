find_package(cppzmq REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(Protobuf REQUIRED)
find_package(spdlog REQUIRED)
find_package(Threads REQUIRED)

# A part of the daemon, from the files in FOLDERS.
function(gfrx_service_part name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "FOLDERS;LIBRARIES")
  gfrx_sources(sources ${arg_FOLDERS})
  add_library(${name} STATIC ${sources})
  target_link_libraries(${name} PUBLIC ${arg_LIBRARIES})
  target_compile_definitions(${name} PUBLIC GFRX_VERSION="${PROJECT_VERSION}")
  set_target_properties(${name} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
endfunction()

set(generated ${CMAKE_CURRENT_BINARY_DIR}/gfrx)
file(MAKE_DIRECTORY ${generated})
add_custom_command(
  OUTPUT ${generated}/state.pb.cc ${generated}/state.pb.h
  COMMAND protobuf::protoc --cpp_out=${generated} -I${CMAKE_CURRENT_SOURCE_DIR}/storage state.proto
  DEPENDS storage/state.proto)
add_custom_target(gfrx_state_generated DEPENDS ${generated}/state.pb.h)
add_library(gfrx_state_proto STATIC ${generated}/state.pb.cc)
add_dependencies(gfrx_state_proto gfrx_state_generated)
target_include_directories(gfrx_state_proto SYSTEM PUBLIC ${CMAKE_CURRENT_BINARY_DIR})
target_link_libraries(gfrx_state_proto PUBLIC protobuf::libprotobuf)
target_compile_options(gfrx_state_proto PRIVATE -w -O1)

gfrx_service_part(gfrx_runtime FOLDERS system pool settings
  LIBRARIES gfrx_wire gfrx_config gfrx_http gfrx_keys gfrx_nats spdlog::spdlog Threads::Threads)
gfrx_service_part(gfrx_engine FOLDERS engine LIBRARIES gfrx_runtime gfrx_scoring)
gfrx_service_part(gfrx_monitor FOLDERS monitor
  LIBRARIES gfrx_engine nlohmann_json::nlohmann_json)
gfrx_service_part(gfrx_nats_transport FOLDERS nats LIBRARIES gfrx_engine)
gfrx_service_part(gfrx_transport FOLDERS transport LIBRARIES gfrx_runtime cppzmq)
gfrx_service_part(gfrx_storage FOLDERS storage LIBRARIES gfrx_engine gfrx_formats gfrx_state_proto)
gfrx_service_part(gfrx_service FOLDERS .
  LIBRARIES gfrx_monitor gfrx_nats_transport gfrx_storage gfrx_transport)

# The status page is compiled in, each file as a raw string literal.
foreach(asset index.html status.css status.js)
  file(READ page/${asset} text)
  file(CONFIGURE OUTPUT page/${asset}.inc CONTENT "R\"asset(@text@)asset\"\n" @ONLY)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS page/${asset})
endforeach()
target_include_directories(gfrx_monitor PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
# No slot passes through it, and its templates are slow to optimise.
target_compile_options(gfrx_monitor PRIVATE -O1)

add_executable(gfrxd main/gfrxd.cpp)
target_link_libraries(gfrxd PRIVATE gfrx_service)
