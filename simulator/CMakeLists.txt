find_package(Eigen3 REQUIRED NO_MODULE)

gfrx_library(gfrx_simulation channels PUBLIC gfrx_scoring PRIVATE Eigen3::Eigen)
# The oracles live here, out of the daemon's reach.
gfrx_library(gfrx_trials trials PUBLIC gfrx_simulation gfrx_receiver)
gfrx_library(gfrx_analysis analysis PUBLIC gfrx_trials PRIVATE Eigen3::Eigen)
gfrx_library(gfrx_town_world town PUBLIC gfrx_simulation PRIVATE Eigen3::Eigen)
