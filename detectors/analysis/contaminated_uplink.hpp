// One draw of the paper's collision model: devices on orthogonal pilots that some of them share,
// received through a linear MMSE filter.
#pragma once

#include <span>
#include <vector>

#include "detectors/kernels/matrix.hpp"
#include "detectors/simulation/random.hpp"

namespace gfrx {

struct Uplink {
  int antennas = 64;
  int pilots = 60;
  double shadowing_db = 0;  ///< Gains are uniform in [0.1, 0.3] under it.
  double noise_variance = 1;

  [[nodiscard]] double mean_gain() const;
};

/// In bits per symbol.
struct Rates {
  double perfect = 0;    ///< With the true channels.
  double estimated = 0;  ///< With LMMSE estimates, which colliding devices contaminate.
};

class ContaminatedUplink {
 public:
  ContaminatedUplink(const Uplink& uplink, int max_active);

  /// Draws gains, channels and pilot noise for devices that use the pilots `chosen`. Returns
  /// log2(1 + SINR), summed over the first `observed` of them.
  Rates draw(std::span<const int> chosen, int observed, Random& random);

 private:
  void draw_channels(Random& random);
  /// Returns the sum of the errors' variances.
  double estimate_channels(Random& random);
  /// `estimates` is antennas x devices.
  double rate(ConstView estimates, double error_variance, int observed);

  Uplink uplink_;
  std::span<const int> chosen_;
  std::vector<float> gains_;
  std::vector<float> scale_;
  Matrix channels_;
  Matrix estimates_;
  Matrix received_;  ///< antennas x pilots
  Matrix gram_;
  Matrix factor_;
  Matrix weights_;
  Matrix rows_;
  Matrix filters_;
  Matrix on_channels_;
  Matrix on_estimates_;
};

}  // namespace gfrx
