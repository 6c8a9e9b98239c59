// Where a device of the town is, and the paths between it and the mast. The loss is
//
//     120.9 + 37.6 log10(km) - 6 + shadowing   dB.
//
// Six clusters of eight rays reach a line of antennas that are two wavelengths apart.
#pragma once

#include <vector>

#include "detectors/air/tile.hpp"
#include "simulator/channels/random.hpp"
#include "simulator/town/environment.hpp"

namespace gfrx::town {

inline constexpr double sector_degrees = 120;
inline constexpr double light_m_a_s = 3e8;

struct Paths {
  std::vector<double> delays_s;
  std::vector<Complex> gains;  ///< By antenna, and then by path.

  [[nodiscard]] int antennas() const { return static_cast<int>(gains.size() / delays_s.size()); }
  /// The mean of |H|^2 over the antennas and a tile's subcarriers.
  [[nodiscard]] double power(const Tile& tile) const;
  /// Those of the antenna that sends the beacon.
  [[nodiscard]] Paths first_antenna() const;
};

struct Site {
  double distance_m = 0;
  double bearing_degrees = 0;  ///< From the middle of the sector.
  double loss_db = 0;          ///< The mean over fading, with the antennas' gains.
  Paths paths;                 ///< One way, and of mean power 1 on each antenna.
};

/// Without shadowing and fading.
[[nodiscard]] double median_loss_db(const Environment& environment, double distance_m);

[[nodiscard]] Site draw_site(const Environment& environment, int antennas, Random& random);

/// Of mean 0 and variance 1.
[[nodiscard]] double draw_normal(Random& random);

}  // namespace gfrx::town
