#include "simulator/town/site.hpp"

#include <algorithm>
#include <array>
#include <numbers>
#include <numeric>

namespace gfrx::town {
namespace {

constexpr int clusters = 6;
constexpr int rays = 8;
constexpr double antenna_wavelengths = 2;
constexpr double antenna_gain_db = 6;
constexpr double cluster_spread_degrees = 10;
constexpr double ray_spread_degrees = 2;
constexpr double longest_echo_s = 8e-6;
/// The chance of a line of sight is exp(-distance / this). It then has 8/9 of the power.
constexpr double sight_m = 300;
constexpr double sight_share = 8.0 / 9;

struct Cluster {
  double delay_s = 0;  ///< After the first.
  double power = 0;
  bool single_ray = false;
};

std::array<Cluster, clusters> draw_clusters(double distance_m, Random& random) {
  const double spread_s = std::pow(10.0, -6.3 + 0.3 * draw_normal(random));
  std::array<Cluster, clusters> drawn;
  double total = 0;
  for (int c = 0; c < clusters; ++c) {
    const double delay_s = c == 0 ? 0 : -spread_s * std::log(1 - random.uniform());
    drawn[c].delay_s = std::min(delay_s, longest_echo_s);
    drawn[c].power =
        std::exp(-drawn[c].delay_s / spread_s / 2) * std::pow(10.0, 0.3 * draw_normal(random));
    total += drawn[c].power;
  }
  const bool in_sight = random.uniform() < std::exp(-distance_m / sight_m);
  for (Cluster& cluster : drawn) {
    cluster.power *= (in_sight ? 1 - sight_share : 1) / total;
  }
  drawn[0].power += in_sight ? sight_share : 0;
  drawn[0].single_ray = in_sight;
  return drawn;
}

}  // namespace

double draw_normal(Random& random) { return std::numbers::sqrt2 * random.gaussian().real(); }

double Paths::power(const Tile& tile) const {
  const std::size_t paths = delays_s.size();
  std::vector<Complex> turns(paths);
  double sum = 0;
  for (int k = 0; k < tile.subcarriers; ++k) {
    for (std::size_t p = 0; p < paths; ++p) {
      turns[p] = std::polar(1.0, -2 * std::numbers::pi * tile.frequency_hz(k) * delays_s[p]);
    }
    for (std::size_t first = 0; first < gains.size(); first += paths) {
      sum += std::norm(std::inner_product(turns.begin(), turns.end(), &gains[first], Complex()));
    }
  }
  return sum / tile.subcarriers / antennas();
}

Paths Paths::first_antenna() const {
  return {delays_s, {gains.begin(), gains.begin() + std::ssize(delays_s)}};
}

double median_loss_db(const Environment& environment, double distance_m) {
  return 120.9 + 37.6 * std::log10(distance_m / 1000) - antenna_gain_db + environment.extra_loss_db;
}

Site draw_site(const Environment& environment, int antennas, Random& random) {
  Site site;
  site.distance_m = std::sqrt(random.uniform(Environment::nearest_m * Environment::nearest_m,
                                             environment.radius_m * environment.radius_m));
  site.bearing_degrees = sector_degrees * random.uniform(-0.5, 0.5);
  site.loss_db =
      median_loss_db(environment, site.distance_m) + environment.shadowing_db * draw_normal(random);
  site.paths.gains.resize(static_cast<std::size_t>(antennas) * clusters);
  for (const Cluster& cluster : draw_clusters(site.distance_m, random)) {
    const std::size_t path = site.paths.delays_s.size();
    site.paths.delays_s.push_back(site.distance_m / light_m_a_s + cluster.delay_s);
    const double centre = site.bearing_degrees + cluster_spread_degrees * draw_normal(random);
    const int count = cluster.single_ray ? 1 : rays;
    for (int ray = 0; ray < count; ++ray) {
      const double degrees = centre + (count > 1 ? ray_spread_degrees * draw_normal(random) : 0);
      const double turns = antenna_wavelengths * std::sin(degrees * std::numbers::pi / 180);
      const Complex step(std::polar(1.0, 2 * std::numbers::pi * turns));
      Complex gain = static_cast<float>(std::sqrt(cluster.power / count)) * random.phase();
      for (int antenna = 0; antenna < antennas; ++antenna, gain *= step) {
        site.paths.gains[antenna * clusters + path] += gain;
      }
    }
  }
  return site;
}

}  // namespace gfrx::town
