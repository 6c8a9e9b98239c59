find_package(cppzmq REQUIRED)
find_package(fmt REQUIRED)
find_package(LibArchive REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(PkgConfig REQUIRED)
find_package(tomlplusplus REQUIRED)
find_package(ZLIB REQUIRED)
find_path(ASIO_INCLUDE_DIR asio.hpp REQUIRED)
find_library(MBEDCRYPTO_LIBRARY mbedcrypto REQUIRED)
# Its CMake package would also ask for civetweb and curl, which the core library does not use.
find_library(PROMETHEUS_CORE prometheus-cpp-core REQUIRED)
find_path(UTFCPP_INCLUDE_DIR utf8.h PATH_SUFFIXES utf8cpp REQUIRED)
pkg_check_modules(matio REQUIRED IMPORTED_TARGET matio)
pkg_check_modules(sndfile REQUIRED IMPORTED_TARGET sndfile)

gfrx_library(gfrx_text text PUBLIC fmt::fmt)
target_include_directories(gfrx_text SYSTEM PRIVATE ${UTFCPP_INCLUDE_DIR})

# Opening a recording of any format is a target of its own, so that the daemon does not load the
# libraries that it needs.
gfrx_sources(formats formats)
set(openers archive.cpp mat_reader.cpp npy_reader.cpp recording.cpp recording_names.cpp
  sdriq_reader.cpp sound_reader.cpp)
list(TRANSFORM openers PREPEND ${CMAKE_CURRENT_SOURCE_DIR}/formats/)
list(REMOVE_ITEM formats ${openers})
add_library(gfrx_formats STATIC ${formats})
target_link_libraries(gfrx_formats PUBLIC gfrx_text gfrx_air PRIVATE nlohmann_json::nlohmann_json)
add_library(gfrx_recordings STATIC ${openers})
target_link_libraries(gfrx_recordings PUBLIC gfrx_formats
  PRIVATE LibArchive::LibArchive PkgConfig::matio PkgConfig::sndfile ZLIB::ZLIB)
# Its plain loops are left to the compiler to vectorise.
set_source_files_properties(formats/sample_type.cpp PROPERTIES COMPILE_OPTIONS -O3)
# Regular expressions are slow to compile, and seldom change.
set_source_files_properties(formats/recording_names.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

gfrx_library(gfrx_config config PUBLIC gfrx_formats gfrx_receiver
  PRIVATE tomlplusplus::tomlplusplus)
gfrx_library(gfrx_keys keys PUBLIC gfrx_text PRIVATE cppzmq)
gfrx_library(gfrx_sealing sealing PUBLIC gfrx_text PRIVATE gfrx_keys ${MBEDCRYPTO_LIBRARY})
gfrx_library(gfrx_scoring scoring PUBLIC gfrx_interface)
gfrx_library(gfrx_http http PUBLIC fmt::fmt ${PROMETHEUS_CORE})
target_include_directories(gfrx_http SYSTEM PUBLIC ${ASIO_INCLUDE_DIR})
# No slot passes through it, and its templates are slow to optimise.
target_compile_options(gfrx_http PRIVATE -O1)
set_target_properties(gfrx_http PROPERTIES UNITY_BUILD ON)
add_subdirectory(nats)
