find_package(fmt REQUIRED)

add_subdirectory(kernels)

gfrx_sources(sources air coding joint learning paper receiver)
add_library(gfrx_detectors STATIC ${sources})
target_link_libraries(gfrx_detectors PUBLIC gfrx_kernels fmt::fmt)
# Their plain loops over bits are left to the compiler to vectorise.
set_source_files_properties(
  coding/ordered_statistics.cpp receiver/report_writer.cpp receiver/slot_detector.cpp
  receiver/word_batch.cpp PROPERTIES COMPILE_OPTIONS -O3)

gfrx_sources(sources simulation)
add_library(gfrx_simulation STATIC ${sources})
target_link_libraries(gfrx_simulation PUBLIC gfrx_detectors)

# The oracles live here, out of the daemon's reach.
gfrx_sources(sources analysis experiment)
add_library(gfrx_research STATIC ${sources})
target_link_libraries(gfrx_research PUBLIC gfrx_simulation)

add_subdirectory(config)
add_subdirectory(recording)
add_subdirectory(sync)
