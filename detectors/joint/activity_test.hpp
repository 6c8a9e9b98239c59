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

  /// `observations` counts the antennas; fewer than there are make the test cautious.
  explicit ActivityTest(float observations);

  /// `energy` is the mean over the antennas. `expected_snr` follows from the known gain, and is 0
  /// without one. Any other strength stays possible, so a wrong gain cannot hide a device.
  [[nodiscard]] Verdict judge(float energy, float expected_snr, float prior) const;

  /// Weaker than this counts as idle: it could not be told from it.
  [[nodiscard]] float least_snr() const { return least_snr_; }
  /// The log-likelihood of being active with exactly this `snr`, against that of being idle.
  [[nodiscard]] float log_ratio(float energy, float snr) const;

 private:
  float observations_;
  float least_snr_;
};

}  // namespace gfrx
