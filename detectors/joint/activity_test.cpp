#include "detectors/joint/activity_test.hpp"

#include <algorithm>
#include <cmath>

#include "detectors/joint/tuning.hpp"

namespace gfrx {
namespace {

// The log of the prior weight that a strength fitted to the samples gets.
#define fitted_without_gain TUNE(OCC0, -4)
#define fitted_beside_gain TUNE(OCC1, -7)

}  // namespace

ActivityTest::ActivityTest(float antennas)
    : antennas_(antennas), least_snr_(TUNE(UMIN, 4) / std::sqrt(antennas) + 8 / antennas) {}

float ActivityTest::log_ratio(float energy, float snr, float log_weight) const {
  const float exponent = log_weight + antennas_ * (energy * snr / (1 + snr) - std::log(1 + snr));
  return exponent;
}

ActivityTest::Verdict ActivityTest::judge(float energy, float expected_snr, float prior) const {
  if (!(energy > 1) && prior < 0.9F) {
    return {};
  }
  const float fitted_snr = std::max(energy - 1, least_snr_);
  const float known_snr = std::max(expected_snr, least_snr_);
  const bool has_gain = expected_snr > 0;
  const float fitted =
      log_ratio(energy, fitted_snr, has_gain ? fitted_beside_gain : fitted_without_gain);
  const float known = has_gain ? log_ratio(energy, known_snr, 0) : fitted - 30;
  const float fitted_share = 1 / (1 + std::exp(std::clamp(known - fitted, -30.F, 30.F)));
  const float ratio = std::exp(std::clamp(std::max(known, fitted), -30.F, 30.F)) /
                      std::max(fitted_share, 1 - fitted_share);
  return {.activity = prior * ratio / (prior * ratio + 1 - prior),
          .snr = known_snr + fitted_share * (fitted_snr - known_snr)};
}

}  // namespace gfrx
