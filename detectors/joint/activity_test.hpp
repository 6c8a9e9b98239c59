// Is one signature active? After whitening against all the others, its matched filter gives on each
// antenna a Gaussian of variance 1 if it is idle, and 1 + snr if it is active.
#pragma once

namespace gfrx {

class ActivityTest {
 public:
  struct Verdict {
    float activity = 0;  ///< Posterior probability.
    float snr = 0;       ///< If it is active.
  };

  /// `antennas` counts independent observations; fewer than there are make the test cautious.
  explicit ActivityTest(float antennas);

  /// `energy` is the mean over the antennas. `expected_snr` follows from the known gain, and is 0
  /// without one. Any other strength stays possible, so a wrong gain cannot hide a device.
  [[nodiscard]] Verdict judge(float energy, float expected_snr, float prior) const;

 private:
  [[nodiscard]] float log_ratio(float energy, float snr, float log_weight) const;

  float antennas_;
  float least_snr_;  ///< Weaker than this counts as idle: it could not be told from it.
};

}  // namespace gfrx
