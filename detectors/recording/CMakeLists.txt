find_package(LibArchive REQUIRED)
find_package(nlohmann_json REQUIRED)

gfrx_sources(sources .)
add_library(gfrx_recording STATIC ${sources})
target_link_libraries(gfrx_recording PUBLIC gfrx_config
                      PRIVATE LibArchive::LibArchive nlohmann_json::nlohmann_json)
