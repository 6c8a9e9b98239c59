// Short seeded error-rate points. docs/performance.md and docs/impairments.md have the long runs.
#include <gtest/gtest.h>

#include <functional>

#include "tests/detectors/experiment/measure.hpp"

namespace gfrx {
namespace {

struct Point {
  Population population;
  CellConfig cell;
  TrafficModel traffic;
  bool ids_only = false;  ///< And no noise variance.
  float table_error = 1;
  int periods = 30;

  [[nodiscard]] Tally measure() const {
    CellConfig config = cell;
    config.devices = draw_devices(population);
    const Cell real(config);
    for (Device& device : config.devices) {
      device.gain = device.gain.value_or(0) * table_error;
    }
    config.devices = ids_only ? gfrx::ids_only(config.devices) : config.devices;
    const Cell told(config);
    const TrafficSource source(real, traffic);
    const Tally tally =
        Trial(told, source,
              {.format = SampleFormat::ci16, .noise_variance = !ids_only, .learning = true})
            .run_periods(periods);
    EXPECT_EQ(tally.wrong_payloads, 0U);
    return tally;
  }
};

Point at(double snr_db) {
  Point point;
  point.traffic.snr_db = snr_db;
  return point;
}

Point blind_at(double snr_db) {
  Point point = at(snr_db);
  point.ids_only = true;
  return point;
}

TEST(Joint, StandardScenario) {
  for (const auto& [snr_db, per] : {std::pair{11, 1e-2}, {14, 1e-3}, {60, 0}}) {
    Point point = at(snr_db);
    point.periods = 200;
    const Tally tally = point.measure();
    EXPECT_LE(tally.per.value(), per) << snr_db;
    EXPECT_LE(tally.false_alarms.value(), 1e-3) << snr_db;
  }
}

TEST(Joint, Uncoded) {
  Point point = at(16);
  point.cell.code = "none";
  EXPECT_LE(point.measure().ser.value(), 1.2e-2);
}

TEST(Joint, MoreDevicesThanPilotsOrAntennas) {
  Point point = at(20);
  point.population.mean_activity = 80.0 / 128;
  EXPECT_LE(point.measure().per.value(), 1e-2);
  // Here the soft symbols can fit all of the noise, which must not be taken for its absence.
  point.traffic.active_devices = 90;
  point.periods = 4;
  EXPECT_LE(point.measure().per.value(), 1e-1);
}

TEST(Joint, FewActiveAmongThousands) {
  Point point;
  point.population.devices = 4096;
  point.population.mean_activity = 42.0 / 4096;
  point.traffic.noise_variance = 1.02;
  point.periods = 15;
  EXPECT_LE(point.measure().per.value(), 1e-2);
}

TEST(Joint, ToldNothingOrSomethingWrong) {
  EXPECT_LE(blind_at(12).measure().per.value(), 2e-2);
  for (const float error : {1e-2F, 1e2F}) {
    Point point = at(16);
    point.table_error = error;
    point.periods = 1;
    EXPECT_EQ(point.measure().per.value(), 0) << error;
  }
}

TEST(Joint, Impairments) {
  const std::vector<std::function<void(Impairments&)>> cases = {
      [](Impairments& i) { i.scale = 1e-5; },
      [](Impairments& i) { i.max_offset_degrees = 90; },
      [](Impairments& i) { i.dc_db = 5; },
      [](Impairments& i) { i.dead_antennas = i.duplicated_antennas = i.noise_only_antennas = 1; },
      [](Impairments& i) { i.antenna_gain_spread_db = i.antenna_noise_spread_db = 6; },
      [](Impairments& i) { i.clip_db = 6; },
      [](Impairments& i) { i.correlation = 0.6; },
      [](Impairments& i) { i.rician_k_db = 3; },
      [](Impairments& i) { i.interferer_db = 20; },
  };
  for (std::size_t index = 0; index < cases.size(); ++index) {
    Point point = blind_at(16);
    cases[index](point.traffic.impairments);
    const Tally tally = point.measure();
    EXPECT_LE(tally.per.value(), 1e-2) << index;
    EXPECT_LE(tally.false_alarms.value(), 2e-2) << index;
  }
}

TEST(Joint, NoSlotIsLostWholeToAnInterfererOrToManyNoisyAntennas) {
  Point point = blind_at(16);
  point.traffic.impairments.interferer_db = 40;
  point.periods = 80;
  EXPECT_LE(point.measure().per.value(), 2e-3);
  point.traffic.impairments = {};
  point.traffic.impairments.noise_only_antennas = 8;
  point.traffic.impairments.antenna_noise_spread_db = 20;
  point.periods = 4;
  EXPECT_EQ(point.measure().per.value(), 0);
}

TEST(Joint, NearAndFar) {
  Point point = blind_at(36);
  point.population.near_far_db = 30;
  point.traffic.active_devices = 24;
  point.periods = 200;
  EXPECT_EQ(point.measure().per.value(), 0);
  // A weak device that the first screen of a large book misses is no interferer.
  point.traffic.snr_db = 60;
  point.population.devices = 1000;
  point.traffic.active_devices = 6;
  point.cell.pilot_symbols = 31;
  point.periods = 20;
  EXPECT_EQ(point.measure().per.value(), 0);
}

TEST(Joint, OtherShapes) {
  struct Shape {
    int antennas, pilots, data, devices, active;
  };
  for (const Shape shape :
       {Shape{1, 8, 64, 8, 1}, Shape{16, 16, 68, 1000, 4}, Shape{3, 17, 71, 11, 2},
        Shape{16, 24, 9, 64, 8}, Shape{33, 31, 300, 300, 20}, Shape{256, 100, 64, 150, 70}}) {
    Point point = blind_at(45);
    point.cell.antennas = shape.antennas;
    point.cell.pilot_symbols = shape.pilots;
    point.cell.data_symbols = shape.data;
    point.population.devices = shape.devices;
    point.traffic.active_devices = shape.active;
    point.periods = 10;
    EXPECT_EQ(point.measure().per.value(), 0) << shape.antennas << " antennas";
  }
}

}  // namespace
}  // namespace gfrx
