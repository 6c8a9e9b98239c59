#include "simulator/trials/oracles.hpp"

#include <gtest/gtest.h>

#include "tests/simulator/trials/measure.hpp"

namespace gfrx {
namespace {

// The expected rates are those of an independent model in double precision.
TEST(Oracles, LmmseHasItsKnownErrorRates) {
  const auto ratio = [](const char* name, const char* code, double snr_db, double expected) {
    const Tally tally = Experiment(code, snr_db).measure(name, 400);
    return (tally.per.empty() ? tally.ser : tally.per).value() / expected;
  };
  EXPECT_NEAR(ratio("oracle-lmmse", "none", 10, 2.9e-1), 1, 0.1);
  EXPECT_NEAR(ratio("oracle-lmmse", "none", 16, 9.6e-2), 1, 0.1);
  EXPECT_NEAR(ratio("oracle-lmmse", "ccsds-128-64", 14, 2.2e-1), 1, 0.15);
  EXPECT_NEAR(ratio("oracle-lmmse-csi", "none", 16, 1.1e-2), 1, 0.1);
  EXPECT_NEAR(ratio("oracle-lmmse-csi", "ccsds-128-64", 10, 7.9e-2), 1, 0.15);
  EXPECT_NEAR(ratio("oracle-bound", "ccsds-128-64", 8.4, 1e-2), 1, 0.3);
}

TEST(Oracles, PerfectActivityMissesNobodyWherePilotsFail) {
  const Experiment experiment("none", 2);
  const Tally told = experiment.measure("oracle-aa-vgl-df", 5);
  const Tally blind = experiment.measure("aa-vgl-df", 5);
  EXPECT_EQ(told.missed.count() + told.false_alarms.count(), 0);
  EXPECT_GT(blind.missed.count(), 0);
  EXPECT_LT(told.ser.value(), blind.ser.value());
}

TEST(Oracles, AreOutOfTheDaemonsReach) {
  const Oracle oracle;
  for (const DetectorSpec& spec : oracle_detectors(oracle)) {
    EXPECT_TRUE(spec.name.starts_with("oracle-"));
    EXPECT_THROW(static_cast<void>(find_detector(spec.name)), std::invalid_argument);
  }
}

TEST(Tally, CountsAPlantedResult) {
  CellConfig config = standard_cell();
  config.devices.resize(5);
  const Cell cell(config);
  const std::vector<std::uint8_t> symbols(68, 1);
  std::vector<SimulatedSlot> period(1);
  for (const std::uint32_t id : {0, 1, 2}) {
    period[0].truth.push_back({id, symbols, std::vector<std::uint8_t>(5, 0)});
  }
  // Device 0 is delivered, 1 has three wrong bits, 2 is missed and 4 is a false alarm.
  Report report;
  for (const int row : {0, 1, 4}) {
    DeviceReport& device = report.devices.emplace_back();
    device.row = row;
    device.activity = 0.9F;
    device.decoded = row == 0;
  }
  report.payload_bytes = 5;
  report.data_symbols = 68;
  report.payload_store.assign(15, 0);
  report.payload_store[6] = 0b1011;
  report.symbol_store.assign(std::size_t{3} * 68, 1);
  report.symbol_store[70] = 2;

  const Tally tally = tally_period(cell, period, report);
  EXPECT_DOUBLE_EQ(tally.ser.value(), (1 + 68) / (3 * 68.0));
  EXPECT_DOUBLE_EQ(tally.ber.value(), (3 + 20) / (3 * 40.0));
  EXPECT_DOUBLE_EQ(tally.per.value(), 2 / 3.0);
  EXPECT_DOUBLE_EQ(tally.missed.value(), 1 / 3.0);
  EXPECT_DOUBLE_EQ(tally.false_alarms.value(), 1 / 2.0);
  EXPECT_DOUBLE_EQ(tally.spectral_efficiency.value(), 40 / 128.0);
}

}  // namespace
}  // namespace gfrx
