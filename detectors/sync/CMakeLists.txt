gfrx_sources(sources . ../diagnosis)
add_library(gfrx_sync STATIC ${sources})
target_link_libraries(gfrx_sync PUBLIC gfrx_recording)
