#include "simulator/analysis/covariance_ml.hpp"

#include <gtest/gtest.h>

#include "simulator/channels/scenario.hpp"

namespace gfrx {
namespace {

TEST(CovarianceMl, FindsThePowersOfMoreDevicesThanThereArePilots) {
  Population population;
  population.devices = 60;
  CellConfig config = standard_cell(population);
  config.antennas = 256;
  config.pilot_symbols = 16;
  const Cell cell(config);
  TrafficModel traffic;
  traffic.active_devices = 20;
  traffic.snr_db = 25;
  const TrafficSource source(cell, traffic);
  const SimulatedSlot slot = std::move(source.generate(0)[0]);
  Random random(1);
  const std::vector<float> powers =
      covariance_ml_powers(cell, slot.samples.col_range(0, 16), source.noise_variance(), random);

  std::vector<float> gains(powers.size());
  for (const SentDevice& sent : slot.truth) {
    gains[sent.id] = source.devices()[sent.id].gain.value();
  }
  for (std::size_t k = 0; k < gains.size(); ++k) {
    EXPECT_NEAR(powers[k], gains[k], 0.02 + 0.2 * gains[k]) << k;
  }
}

}  // namespace
}  // namespace gfrx
