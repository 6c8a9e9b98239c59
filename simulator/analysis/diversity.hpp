// The slope of a detector's error rate at high SNR, to set beside the paper's Theorem 2.
#pragma once

#include <cstdint>
#include <string>

#include "simulator/trials/tally.hpp"

namespace gfrx {

/// Uncoded Rayleigh fading, with every device active. The slope can only be measured on an array
/// so small that errors remain at high SNR.
struct DiversityRun {
  std::string detector = "oracle-aa-vgl-df";
  int antennas = 3;
  int active = 3;
  int slots = 20000;
  std::uint64_t seed = 1;
};

[[nodiscard]] Tally measure_diversity_point(const DiversityRun& run, double snr_db);

/// Decades of error rate lost for each decade of SNR.
[[nodiscard]] double diversity_slope(double rate_before, double rate_after, double step_db);

}  // namespace gfrx
