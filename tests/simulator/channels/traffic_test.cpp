#include "simulator/channels/traffic.hpp"

#include <gtest/gtest.h>

#include "detectors/air/transmitter.hpp"
#include "detectors/kernels/linear_algebra.hpp"
#include "simulator/channels/scenario.hpp"

namespace gfrx {
namespace {

TEST(Traffic, FollowsTheModelOfTheStandardScenario) {
  const Cell cell(standard_cell());
  const TrafficSource source(cell, {});
  double gains = 0;
  for (const Device& device : source.devices()) {
    gains += device.gain.value_or(0);
  }
  EXPECT_NEAR(10 * std::log10(gains / source.noise_variance()), 14, 1e-3);

  constexpr int slots = 100;
  double active = 0;
  double fading = 0;
  double noise = 0;
  const Matrix waveform(1, cell.symbols());
  for (int period = 0; period < slots; ++period) {
    const SimulatedSlot slot = std::move(source.generate(period)[0]);
    for (int k = 0; k < std::ssize(slot.truth); ++k) {
      const int row = cell.row_of(slot.truth[k].id).value();
      write_waveform(
          waveform, cell, row, slot.slot,
          encode_packet(cell, cell.device(row).id, slot.truth[k].payload.value()).symbols);
      multiply_add(slot.samples, slot.samples, -1, transposed(slot.channels.row(k)), waveform);
      fading += norm(slot.channels(k, period % 64)) / cell.device(row).gain.value();
      ++active;
    }
    for (int t = 0; t < cell.symbols(); ++t) {
      noise += norm(slot.samples(period % 64, t)) / (slots * cell.symbols());
    }
  }
  EXPECT_NEAR(active / slots, 128.0 / 3, 2);
  EXPECT_NEAR(fading / active, 1, 0.06);
  EXPECT_NEAR(noise / source.noise_variance(), 1, 0.04);
}

TEST(Truth, CountsEachKindOfError) {
  CellConfig config = standard_cell();
  config.data_symbols = 64;
  const Cell cell(config);
  const std::vector<std::uint8_t> symbols(64, 1);
  const std::vector<std::uint8_t> payload(5, 1);
  Report report;
  report.payload_bytes = 5;
  report.data_symbols = 64;
  for (const int row : {0, 1, 3}) {
    DeviceReport& device = report.devices.emplace_back();
    device.row = row;
    device.activity = 1;
    device.decoded = row != 3;
  }
  report.payload_store.assign(15, 1);
  report.symbol_store.assign(192, 1);
  report.payload_store[5] = report.symbol_store[64] = 2;

  const ErrorCounts counts = count_errors(
      cell, {{0, symbols, payload}, {1, symbols, payload}, {2, symbols, payload}}, report);
  EXPECT_EQ(counts.missed_devices, 1U);
  EXPECT_EQ(counts.false_alarms, 1U);
  EXPECT_EQ(counts.symbol_errors, 65U);
  EXPECT_EQ(counts.lost_packets, 2U);
  EXPECT_EQ(counts.wrong_payloads, 1U);
}

}  // namespace
}  // namespace gfrx
