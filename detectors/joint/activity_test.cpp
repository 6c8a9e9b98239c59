#include "detectors/joint/activity_test.hpp"

#include <algorithm>
#include <cmath>

namespace gfrx {
namespace {

// The log of the prior weight that a strength fitted to the samples gets.
constexpr float fitted_without_gain = -4;
constexpr float fitted_beside_gain = -7;
/// A log-likelihood ratio that decides, whatever the prior.
constexpr float decisive = 16;
/// One that leaves an ordinary prior no chance worth reporting.
constexpr float plain = 7;

}  // namespace

ActivityTest::ActivityTest(float observations)
    : observations_(observations), least_snr_(4 / std::sqrt(observations) + 8 / observations) {}

float ActivityTest::log_ratio(float energy, float snr) const {
  return observations_ * (energy * snr / (1 + snr) - std::log(1 + snr));
}

ActivityTest::Verdict ActivityTest::judge(float energy, float expected_snr, float prior) const {
  if (!(energy > 1) && prior < 0.9F) {
    return {};
  }
  const float fitted_snr = std::max(energy - 1, least_snr_);
  const float known_snr = std::max(expected_snr, least_snr_);
  const bool has_gain = expected_snr > 0;
  // Most signatures are plainly idle, which a bound on the logarithm shows.
  const auto at_most = [&](float snr) {
    return observations_ * snr * (energy / (1 + snr) - 2 / (2 + snr));
  };
  if (has_gain && prior < 0.7F &&
      std::max(at_most(known_snr), at_most(fitted_snr) + fitted_beside_gain) < -plain) {
    return {};
  }
  const float fitted =
      log_ratio(energy, fitted_snr) + (has_gain ? fitted_beside_gain : fitted_without_gain);
  const float known = has_gain ? log_ratio(energy, known_snr) : fitted - decisive;
  if (std::max(known, fitted) < -decisive) {
    return {};
  }
  const float fitted_share = 1 / (1 + std::exp(std::clamp(known - fitted, -decisive, decisive)));
  const float ratio = std::exp(std::clamp(std::max(known, fitted), -decisive, decisive)) /
                      std::max(fitted_share, 1 - fitted_share);
  return {.activity = prior * ratio / (prior * ratio + 1 - prior),
          .snr = (1 - fitted_share) * known_snr + fitted_share * fitted_snr};
}

}  // namespace gfrx
