find_package(cppzmq REQUIRED)

gfrx_sources(sources .)
add_library(gfrx_client STATIC ${sources} $<TARGET_OBJECTS:gfrx_nats>)
add_library(gfrx::client ALIAS gfrx_client)
target_include_directories(gfrx_client PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}>
                                       PRIVATE ${PROJECT_SOURCE_DIR})
target_link_libraries(gfrx_client PUBLIC gfrx_proto PRIVATE $<BUILD_INTERFACE:cppzmq>)
target_link_libraries(gfrx_client PRIVATE ${GFRX_NATS_LIBRARY})
target_compile_features(gfrx_client PUBLIC cxx_std_20)
set_target_properties(gfrx_client PROPERTIES
  POSITION_INDEPENDENT_CODE ON EXPORT_NAME client UNITY_BUILD ON)
