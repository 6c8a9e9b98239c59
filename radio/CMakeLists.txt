find_package(Eigen3 REQUIRED NO_MODULE)
find_package(kissfft REQUIRED COMPONENTS SHARED float)
find_package(Threads REQUIRED)
find_library(SOXR_LIBRARY soxr REQUIRED)

# From the bottom up: a folder includes only those before it.
gfrx_library(gfrx_timeline timeline PUBLIC gfrx_air)
gfrx_library(gfrx_ofdm ofdm PUBLIC gfrx_air PRIVATE kissfft::kissfft-float)
gfrx_library(gfrx_conditioning conditioning PUBLIC gfrx_ofdm PRIVATE ${SOXR_LIBRARY})
gfrx_library(gfrx_clock clock PUBLIC gfrx_ofdm gfrx_timeline Threads::Threads PRIVATE Eigen3::Eigen)
gfrx_library(gfrx_slots slots PUBLIC gfrx_clock gfrx_receiver gfrx_formats)
gfrx_library(gfrx_stream stream PUBLIC gfrx_conditioning gfrx_slots gfrx_config gfrx_recordings)
gfrx_library(gfrx_decoding decoding PUBLIC gfrx_receiver Threads::Threads)
gfrx_library(gfrx_doctor doctor PUBLIC gfrx_stream gfrx_decoding PRIVATE Eigen3::Eigen)
