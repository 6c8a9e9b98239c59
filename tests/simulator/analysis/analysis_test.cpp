#include <gtest/gtest.h>

#include <algorithm>

#include "simulator/analysis/diversity.hpp"
#include "simulator/analysis/formulas.hpp"
#include "simulator/analysis/sum_rate.hpp"
#include "tests/simulator/trials/measure.hpp"

namespace gfrx {
namespace {

TEST(BetaBinomial, MatchesMonteCarloAndItsOwnMoments) {
  constexpr int draws = 40000;
  const BetaBinomial traffic{20, 4, 8};
  Random random(2);
  std::vector<double> seen(traffic.devices + 1);
  for (int draw = 0; draw < draws; ++draw) {
    // Polya's urn gives this distribution without any Beta function.
    int active = 0;
    for (int device = 0; device < traffic.devices; ++device) {
      active += random.uniform() * (12 + device) < 4 + active ? 1 : 0;
    }
    seen[active] += 1.0 / draws;
  }
  double total = 0;
  double spread = 0;
  for (int active = 0; active <= traffic.devices; ++active) {
    const double p = traffic.probability(active);
    EXPECT_NEAR(seen[active], p, 4 * std::sqrt(p / draws));
    total += p;
    spread += p * std::pow(active - traffic.mean(), 2);
  }
  EXPECT_NEAR(total, 1, 1e-12);
  EXPECT_NEAR(spread, traffic.variance(), 1e-9);
}

TEST(Collisions, MatchTheHoppingOfSimulatedDevices) {
  Experiment experiment("ccsds-256-128", 20);
  experiment.cell.pilots = PilotMode::hopping;
  experiment.cell.antennas = 2;
  experiment.traffic.active_devices = 10;
  const Tally tally = experiment.measure("oracle-bound", 1000);
  EXPECT_NEAR(tally.per_collided.total() / tally.per.total(), collision_probability(10, 60, 2),
              0.02);
  EXPECT_NEAR(collider_probability(0, 10, 60), 1 - collision_probability(10, 60), 1e-12);
  EXPECT_NEAR(collider_probability(1, 3, 4), 2 * 0.25 * 0.75, 1e-12);
  EXPECT_EQ(collider_probability(2, 3, 1), 1);
}

TEST(SumRate, TheTheoremMatchesMonteCarlo) {
  const BetaBinomial traffic{24, 4, 8};
  for (const double noise : {0.03, 1.0}) {
    const Uplink uplink{.antennas = 12, .pilots = 8, .shadowing_db = 3, .noise_variance = noise};
    const Rates theorem = theorem_sum_rate(traffic, uplink, 8000, 1);
    const Rates simulated = simulated_sum_rate(traffic, uplink, 8000, 1);
    EXPECT_NEAR(theorem.perfect / simulated.perfect, 1, 0.03);
    EXPECT_NEAR(theorem.estimated / simulated.estimated, 1, 0.03);
    EXPECT_LT(theorem.estimated, 0.8 * theorem.perfect);
  }
}

TEST(SumRate, OneDeviceOnOneAntennaHasTheErgodicCapacityOfRayleighFading) {
  double capacity = 0;
  for (int i = 0; i < 100; ++i) {
    const double inverse_snr = 0.05 / (0.101 + 0.002 * i);
    capacity += -std::exp(inverse_snr) * std::expint(-inverse_snr) / std::log(2) / 100;
  }
  const Uplink uplink{.antennas = 1, .pilots = 1, .noise_variance = 0.05};
  EXPECT_NEAR(theorem_sum_rate({1, 1, 1}, uplink, 20000, 1).perfect / (capacity / 2), 1, 0.02);
}

TEST(Rayleigh, ASingleDeviceMatchesTheory) {
  EXPECT_NEAR(rayleigh_bit_error_rate(1, 20), 0.5 * (1 - std::sqrt(10 / 11.0)), 1e-12);
  for (const auto& [antennas, snr_db] : {std::pair{1, 10.0}, {4, 2.0}, {64, -12.0}}) {
    Experiment experiment("none", snr_db);
    experiment.cell.devices.resize(1);
    experiment.cell.antennas = antennas;
    experiment.cell.pilot_symbols = 4;
    experiment.traffic.active_devices = 1;
    const double theory = rayleigh_bit_error_rate(antennas, std::pow(10, snr_db / 10));
    for (const char* detector : {"oracle-lmmse-csi", "oracle-bound"}) {
      const Tally tally = experiment.measure(detector, antennas == 64 ? 500 : 5000);
      EXPECT_NEAR(tally.ber.value() / theory, 1, 0.08) << detector << ", " << antennas;
    }
  }
}

TEST(Diversity, TheMeasuredSlopeOfOneDeviceIsTheNumberOfAntennas) {
  const DiversityRun run{.detector = "oracle-bound", .antennas = 1, .active = 1, .slots = 20000};
  const double slope = diversity_slope(measure_diversity_point(run, 13).ser.value(),
                                       measure_diversity_point(run, 23).ser.value(), 10);
  EXPECT_NEAR(slope, 1, 0.1);
}

TEST(Formulas, GiveThePapersValues) {
  // The paper's example: five devices, of which three are unreliable.
  EXPECT_EQ(claimed_diversity_order(8, 5, {3, 0}), 8 - 5 + 3 * 4 + 2);
  std::vector<double> flops;
  std::ranges::transform(flop_table(2, 3, {1, 5}), std::back_inserter(flops), &FlopCount::flops);
  EXPECT_EQ(flops, (std::vector<double>{120, 210, 165, 132, 152, 420, 440, 460}));
}

}  // namespace
}  // namespace gfrx
