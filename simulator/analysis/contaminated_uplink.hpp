// One draw of the paper's collision model: devices on orthogonal pilots that some of them share,
// received through a linear MMSE filter. With channels H, their estimates E, noise variance N0 and
// the estimates' total error variance e, the filters are the columns of
//
//     W = E (E^H E + (N0 + e) I)^-1.
#pragma once

#include <span>

#include "simulator/channels/random.hpp"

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

/// Draws gains, channels and pilot noise for devices that use the pilots `chosen`. Returns
/// log2(1 + SINR), summed over the first `observed` of them.
[[nodiscard]] Rates draw_rates(const Uplink& uplink, std::span<const int> chosen, int observed,
                               Random& random);

}  // namespace gfrx
