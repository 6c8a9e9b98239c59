#include <gtest/gtest.h>

#include <algorithm>
#include <set>

#include "detectors/air/transmitter.hpp"
#include "detectors/air/units.hpp"
#include "simulator/channels/scenario.hpp"

namespace gfrx {
namespace {

/// One device, and next to no noise.
TrafficModel lone_device(const Impairments& impairments) {
  TrafficModel traffic;
  traffic.snr_db = 120;
  traffic.active_devices = 1;
  traffic.impairments = impairments;
  return traffic;
}

/// The channel of a slot's only device at each symbol, over that at the first.
std::vector<Complex> relative_channel(const Cell& cell, const SimulatedSlot& slot) {
  const Matrix sent(1, cell.symbols());
  write_waveform(sent, cell, cell.row_of(slot.truth[0].id).value(), 0, slot.truth[0].symbols);
  std::vector<Complex> channel(cell.symbols());
  for (int i = 0; i < cell.symbols(); ++i) {
    channel[i] = slot.samples(0, i) / sent(0, i) / slot.channels(0, 0);
  }
  return channel;
}

double symbol_power(const SimulatedSlot& slot, int symbol) {
  double power = 0;
  for (int m = 0; m < slot.samples.rows; ++m) {
    power += std::norm(slot.samples(m, symbol));
  }
  return power / slot.samples.rows;
}

TEST(Impairments, TheTruthHasTheDelayAndOffsetThatTurnTheTile) {
  const Cell cell(field_cell());
  const Tile tile = cell.config().tile.value();
  Impairments model = field_impairments();
  model.delay_spread_ns = model.doppler_hz = 0;
  model.common_offset_degrees = 180;
  const SimulatedSlot slot = std::move(TrafficSource(cell, lone_device(model)).generate(0)[0]);
  const SentDevice& truth = slot.truth[0];
  EXPECT_NEAR(truth.offset_hz, 500, 90);
  EXPECT_GT(truth.delay_us, 0);
  const std::vector<Complex> channel = relative_channel(cell, slot);
  for (int i = 0; i < cell.symbols(); ++i) {
    const double turns = truth.offset_hz * (tile.time_s(i) - tile.time_s(0)) -
                         1e-6 * truth.delay_us * (tile.frequency_hz(i) - tile.frequency_hz(0));
    EXPECT_LT(abs(channel[i] - Complex(std::polar(1.0, 2 * std::numbers::pi * turns))), 1e-3) << i;
  }
}

TEST(Impairments, BothProfilesHaveTheirDelaySpreadAndDoppler) {
  const Cell cell(field_cell());
  for (const DelayProfile profile : {DelayProfile::exponential, DelayProfile::tdl_c}) {
    Impairments model = field_impairments();
    model.max_delay_us = 0;
    model.delay_profile = profile;
    const Propagation propagation(model, cell);
    Random random(1);
    constexpr int packets = 4000;
    double mean = 0;
    double square = 0;
    double doppler_square = 0;
    for (int packet = 0; packet < packets; ++packet) {
      const PacketPaths route = propagation.draw(random);
      mean += route.mean_delay_s() / packets;
      for (const Path& path : route.paths) {
        square += path.share * path.delay_s * path.delay_s / packets;
        const double doppler_hz = (path.shift - route.offset) / propagation.slot_s();
        doppler_square += path.share * doppler_hz * doppler_hz / packets;
      }
    }
    EXPECT_NEAR(std::sqrt(square - mean * mean), 300e-9, 5e-9);
    EXPECT_NEAR(doppler_square, 5 * 5 / 2.0, 0.2);
  }
}

TEST(Impairments, MultipathKeepsTheMeanPower) {
  const Cell cell(field_cell());
  TrafficModel traffic;
  traffic.active_devices = 128;
  traffic.impairments = field_impairments();
  const TrafficSource source(cell, traffic);
  const SimulatedSlot slot = std::move(source.generate(0)[0]);
  double power = 0;
  for (int i = 0; i < cell.symbols(); ++i) {
    power += symbol_power(slot, i) / cell.symbols();
  }
  EXPECT_NEAR(power / (source.mean_power() + source.noise_variance()), 1, 0.04);
}

TEST(Impairments, ANearDeviceIsStrongAndDistorted) {
  const Cell cell(standard_cell());
  Impairments model;
  model.near_devices = 1;
  const SimulatedSlot slot = std::move(TrafficSource(cell, lone_device(model)).generate(0)[0]);
  EXPECT_EQ(slot.truth[0].id, 0U);
  EXPECT_NEAR(db_from_power(symbol_power(slot, 0) / 0.2), 40, 2);
  double distortion = 0;
  for (const Complex channel : relative_channel(cell, slot)) {
    distortion += std::norm(channel - 1.F) / static_cast<float>(cell.symbols());
  }
  EXPECT_NEAR(std::sqrt(distortion), 0.1, 0.015);
}

TEST(Impairments, ABurstHitsSymbolsInARow) {
  const Cell cell(standard_cell());
  TrafficModel traffic;
  traffic.impairments.burst_symbols = 3;
  const TrafficSource source(cell, traffic);
  const SimulatedSlot slot = std::move(source.generate(0)[0]);
  std::vector<int> hit;
  for (int i = 0; i < cell.symbols(); ++i) {
    const double db =
        db_from_power(symbol_power(slot, i) / (source.mean_power() + source.noise_variance()));
    if (db > 10) {
      EXPECT_NEAR(db, 40, 2);
      hit.push_back(i);
    }
  }
  ASSERT_EQ(hit.size(), 3U);
  EXPECT_EQ(hit.back() - hit.front(), 2);
}

TEST(Impairments, AGainStepHoldsToTheEndOfTheSlot) {
  const Cell cell(standard_cell());
  Impairments model;
  model.gain_step_db = 12;
  const SimulatedSlot slot = std::move(TrafficSource(cell, lone_device(model)).generate(0)[0]);
  std::vector<long> levels_db;
  for (const Complex channel : relative_channel(cell, slot)) {
    levels_db.push_back(std::lround(db_from_power(std::norm(channel))));
  }
  EXPECT_TRUE(std::ranges::is_sorted(levels_db));
  EXPECT_EQ(std::set(levels_db.begin(), levels_db.end()), (std::set<long>{0, 12}));
}

TEST(OpenTraffic, EachPacketHasANewIdUnlessTheyAreKept) {
  const Cell cell(open_cell());
  for (const bool kept : {false, true}) {
    TrafficModel traffic;
    traffic.active_devices = 100;
    traffic.keep_ids = kept;
    const TrafficSource source(cell, traffic);
    EXPECT_NEAR(source.noise_variance() * power_from_db(14.0), 128 * 0.2, 1.5);
    std::set<std::uint32_t> ids;
    for (int period = 0; period < 10; ++period) {
      const std::vector<Arrivals> slots = source.arrivals(period);
      for (const SentDevice& sent : slots[0].truth) {
        ids.insert(sent.id);
        EXPECT_EQ(encode_packet(cell, sent.id, sent.payload.value()).symbols, sent.symbols);
      }
    }
    EXPECT_EQ(ids.size(), kept ? 128U : 1000U);
    EXPECT_GT(*ids.rbegin(), 1U << 31);
  }
}

TEST(Truth, InAnOpenCellAWrongIdIsAWrongPayload) {
  const Cell cell(open_cell());
  const std::vector<std::uint8_t> ones(9, 1);
  Report report;
  report.payload_bytes = 9;
  report.data_symbols = 104;
  for (const std::uint32_t id : {5U, 5U, 6U, 4'000'000'000U}) {
    DeviceReport& device = report.devices.emplace_back();
    device.id = id;
    device.activity = 1;
    device.decoded = true;
  }
  report.payload_store.assign(4 * report.payload_bytes, 1);
  report.symbol_store.assign(4 * report.data_symbols, 0);
  report.payload_store[0] = 2;
  report.undecoded_signatures = 1;

  const ErrorCounts counts = count_errors(
      cell, {{4'000'000'000U, {}, ones}, {7, {}, ones}, {8, {}, ones}, {5, {}, ones}}, report);
  EXPECT_EQ(counts.lost_packets, 2U);
  EXPECT_EQ(counts.wrong_payloads, 2U);
  EXPECT_EQ(counts.missed_devices, 1U);
}

}  // namespace
}  // namespace gfrx
