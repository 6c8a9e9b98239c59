# Names every missing library at once, with its Debian package. A project that fetches gfrx gets
# this message, where it would otherwise meet one failed search after another.
function(gfrx_require_headers)
  set(missing)
  foreach(pair IN LISTS ARGN)
    string(REGEX MATCH "(.*)=(.*)" pair ${pair})
    unset(folder)
    find_path(folder ${CMAKE_MATCH_2} PATH_SUFFIXES eigen3 utf8cpp NO_CACHE)
    if(NOT folder)
      list(APPEND missing ${CMAKE_MATCH_1})
    endif()
  endforeach()
  if(missing)
    list(JOIN missing " " missing)
    message(FATAL_ERROR "gfrx needs libraries that were not found. On Debian, run:\n"
                        "  apt-get install ${missing}\n"
                        "${PROJECT_SOURCE_DIR}/deploy/packages/build.txt lists all that it needs.")
  endif()
endfunction()

gfrx_require_headers(
  cppzmq-dev=zmq.hpp
  libarchive-dev=archive.h
  libasio-dev=asio.hpp
  libcli11-dev=CLI/CLI.hpp
  libeigen3-dev=Eigen/Core
  libfmt-dev=fmt/core.h
  libkissfft-dev=kissfft/kiss_fft.h
  libmatio-dev=matio.h
  libmbedtls-dev=mbedtls/ccm.h
  libmosquitto-dev=mosquitto.h
  libprotobuf-dev=google/protobuf/message.h
  libsndfile1-dev=sndfile.h
  libsoapysdr-dev=SoapySDR/Device.hpp
  libsoxr-dev=soxr.h
  libspdlog-dev=spdlog/spdlog.h
  libtomlplusplus-dev=toml++/toml.h
  libutfcpp-dev=utf8/checked.h
  libzmq3-dev=zmq.h
  nlohmann-json3-dev=nlohmann/json.hpp
  prometheus-cpp-dev=prometheus/registry.h
  zlib1g-dev=zlib.h)
