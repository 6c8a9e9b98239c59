// Short seeded error-rate points. docs/performance.md and docs/impairments.md have the long runs.
#include <gtest/gtest.h>

#include <functional>

#include "tests/simulator/trials/measure.hpp"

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

// Where the curve is steep: 0.3 dB less raises the PER from 2.8e-2 to 4.6e-2.
TEST(Joint, LosesNoFractionOfADecibel) {
  Point point = at(10);
  point.periods = 300;
  EXPECT_LE(point.measure().per.value(), 3.6e-2);
}

TEST(Joint, FieldScenario) {
  for (const auto& [subcarriers, snr_db] : {std::pair{12, 10}, {4, 13}, {1, 14}}) {
    Point point = blind_at(snr_db);
    point.cell = field_cell(subcarriers);
    point.traffic.impairments = field_impairments();
    EXPECT_LE(point.measure().per.value(), 4e-3) << subcarriers;
  }
}

Tally measure_open(const CellConfig& config, const TrafficModel& traffic, int periods) {
  const Cell cell(config);
  const TrafficSource source(cell, traffic);
  const Tally tally =
      Trial(cell, source, {.noise_variance = false, .learning = true}).run_periods(periods);
  EXPECT_EQ(tally.wrong_payloads, 0U);
  return tally;
}

TEST(Joint, OpenCells) {
  CellConfig cell = open_cell();
  TrafficModel traffic;
  traffic.snr_db = 14;
  traffic.active_devices = 43;
  EXPECT_LE(measure_open(cell, traffic, 40).per.value(), 1.2e-3);
  cell.tile = central_tile(12);
  traffic.snr_db = 16;
  traffic.impairments = field_impairments();
  EXPECT_LE(measure_open(cell, traffic, 20).per.value(), 2.4e-3);
  // The echoes of one strong device are not reported as others.
  traffic.snr_db = 40;
  traffic.active_devices = 1;
  EXPECT_LE(measure_open(cell, traffic, 10).false_alarms.value() * ChirpBook::signatures, 0.2);
}

TEST(Joint, LongDelaySpreadsAndFastFading) {
  Point point = blind_at(20);
  point.cell = field_cell();
  point.traffic.active_devices = 24;
  point.traffic.impairments = field_impairments();
  point.traffic.impairments.delay_spread_ns = 2500;
  point.periods = 15;
  EXPECT_LE(point.measure().per.value(), 6e-3);
  point.traffic.impairments = field_impairments();
  point.traffic.impairments.doppler_hz = 600;
  point.periods = 40;
  EXPECT_LE(point.measure().per.value(), 4e-3);
  // Were fading devices dropped as silent, 6% would be lost.
  point.traffic.snr_db = 16;
  EXPECT_LE(point.measure().per.value(), 7e-3);
}

TEST(Joint, FaultsFromTheField) {
  const std::vector<std::function<void(Point&, Impairments&)>> cases = {
      [](Point&, Impairments& i) { i.near_devices = 2; },
      [](Point&, Impairments& i) { i.near_devices = 3, i.near_db = 20; },
      [](Point&, Impairments& i) { i.burst_symbols = 4; },
      [](Point&, Impairments& i) { i.burst_symbols = 6, i.burst_db = 0; },
      [](Point&, Impairments& i) { i.burst_symbols = 20; },
      [](Point&, Impairments& i) { i.burst_symbols = 70, i.burst_has_direction = true; },
      [](Point&, Impairments& i) { i.gain_step_db = 12; },
      [](Point&, Impairments& i) { i.gain_step_db = -20; },
      [](Point&, Impairments& i) { i.gain_step_db = -12, i.dc_db = -10; },
      [](Point&, Impairments& i) { i.gain_step_db = 12, i.gain_step_degrees = 70; },
      [](Point&, Impairments& i) { i.gain_step_db = -6, i.gain_step_degrees = 180; },
      [](Point&, Impairments& i) { i.common_offset_degrees = -270; },
      [](Point&, Impairments& i) { i.max_offset_degrees = 180; },
      [](Point& p, Impairments& i) {
        p.cell.code = "ccsds-512-256";
        p.cell.data_symbols = 256;
        i.max_offset_degrees = 135;
      },
  };
  for (std::size_t index = 0; index < cases.size(); ++index) {
    Point point = blind_at(16);
    point.periods = 12;
    cases[index](point, point.traffic.impairments);
    EXPECT_LE(point.measure().per.value(), 4e-3) << index;
  }
}

// A quarter of the packets share their pilot. Without splitting collisions, 6.3% are lost.
TEST(Joint, HoppingPilots) {
  Point point = blind_at(25);
  point.cell.pilots = PilotMode::hopping;
  point.traffic.active_devices = 20;
  point.periods = 100;
  EXPECT_LE(point.measure().per.value(), 5e-2);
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
  // So many can pass for as many interferers, until their noise has been learned.
  point.traffic.impairments = {};
  point.traffic.impairments.noise_only_antennas = 20;
  point.periods = 8;
  EXPECT_EQ(point.measure().per.value(), 0);
}

TEST(Joint, ALearnedCommonOffsetCostsNoPackets) {
  Point point = blind_at(16);
  point.traffic.impairments.common_offset_degrees = 300;
  point.periods = 100;
  EXPECT_EQ(point.measure().per.value(), 0);
}

// Along a strong direction, dozens of a large book's signatures pass for active.
TEST(Joint, StrongDirectionsInLargeBooks) {
  const std::vector<std::function<void(Impairments&)>> cases = {
      [](Impairments& i) { i.near_devices = 2; },
      [](Impairments& i) { i.near_devices = 6, i.near_db = 30; },
      [](Impairments& i) { i.interferer_db = 0; },
      [](Impairments& i) { i.interferer_db = 20; },
      [](Impairments& i) { i.correlation = 0.8; },
  };
  for (std::size_t index = 0; index < cases.size(); ++index) {
    TrafficModel traffic;
    traffic.snr_db = 16;
    traffic.active_devices = 36;
    cases[index](traffic.impairments);
    EXPECT_LE(measure_open(open_cell(), traffic, 6).per.value(), 5e-3) << index;
  }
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
