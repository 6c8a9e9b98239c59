find_package(tomlplusplus REQUIRED)

gfrx_sources(sources .)
add_library(gfrx_config STATIC ${sources})
target_link_libraries(gfrx_config PUBLIC gfrx_detectors PRIVATE tomlplusplus::tomlplusplus)
