#include "service/monitor/antenna_health.hpp"

#include <algorithm>

namespace gfrx::service {
namespace {

float power_without_dc(const AntennaReport& antenna) { return antenna.power - antenna.dc_power; }
float noise_of(const AntennaReport& antenna) { return antenna.noise_variance; }

float median_of(std::span<const AntennaReport> antennas, float (*measure)(const AntennaReport&)) {
  std::vector<float> values(antennas.size());
  std::ranges::transform(antennas, values.begin(), measure);
  std::ranges::sort(values);
  return values.empty() ? 0 : values[values.size() / 2];
}

}  // namespace

std::vector<std::string_view> antenna_health(std::span<const AntennaReport> antennas) {
  const float typical_power = median_of(antennas, power_without_dc);
  const float typical_noise = median_of(antennas, noise_of);
  std::vector<std::string_view> health;
  for (const AntennaReport& antenna : antennas) {
    if (power_without_dc(antenna) <= 0.01F * typical_power) {
      health.emplace_back("dead");
    } else if (antenna.noise_variance > 30 * typical_noise ||
               power_without_dc(antenna) > 100 * typical_power) {
      health.emplace_back("noisy");
    } else if (antenna.clipped_share > 0.01F) {
      health.emplace_back("clipping");
    } else if (antenna.dc_power > 0.25F * antenna.power) {
      health.emplace_back("dc");
    } else {
      health.push_back(healthy_antenna);
    }
  }
  return health;
}

}  // namespace gfrx::service
