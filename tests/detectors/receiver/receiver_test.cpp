#include "detectors/receiver/receiver.hpp"

#include <algorithm>

#include "detectors/air/transmitter.hpp"
#include "detectors/coding/ccsds.hpp"
#include "detectors/interface/knowledge.hpp"
#include "detectors/kernels/linear_algebra.hpp"
#include "simulator/channels/scenario.hpp"
#include "simulator/channels/traffic.hpp"
#include "tests/detectors/dense.hpp"
#include "tests/detectors/kernels/each_instruction_set.hpp"

namespace gfrx {
namespace {

class Station {
 public:
  explicit Station(double snr_db, const CellConfig& config = standard_cell())
      : cell(config), source(cell, model(snr_db)), receiver_(cell) {
    report.reserve(cell);
  }

  /// A slot without samples is missing.
  ErrorCounts receive(const std::vector<SimulatedSlot>& period, Job job = {}) {
    std::vector<std::vector<std::byte>> bytes;
    std::vector<RawSlot> slots;
    for (const SimulatedSlot& slot : period) {
      bytes.emplace_back(slot_bytes(SampleFormat::cf32, slot.samples.rows, slot.samples.cols));
      encode_samples(bytes.back(), {}, slot.samples);
      slots.push_back({bytes.back(), {}, {}});
    }
    job.first_slot = period.front().slot;
    job.slots = slots;
    receiver_.receive(cell, Knowledge(cell), job, report);
    return count_errors(cell, period.back().truth, report);
  }

  Cell cell;
  TrafficSource source;
  Report report;

 private:
  static TrafficModel model(double snr_db) {
    TrafficModel traffic;
    traffic.snr_db = snr_db;
    return traffic;
  }

  Receiver receiver_;
};

TEST(Receiver, RecoversEveryPacketOnEachInstructionSet) {
  Station station(15);
  on_each_instruction_set([&] {
    for (int period = 0; period < 10; ++period) {
      const ErrorCounts counts = station.receive(station.source.generate(period));
      EXPECT_GT(counts.packets, 20U);
      EXPECT_EQ(counts.lost_packets + counts.wrong_payloads, 0U);
    }
  });
}

TEST(Receiver, RecoversNrLdpcPacketsOfAnySizeAndRate) {
  // Rates of 0.82, 0.29, 0.1 with repetition, and 0.51.
  for (const auto& [bytes, slots] : {std::pair(11, 1), {2, 1}, {2, 3}, {256, 30}}) {
    SCOPED_TRACE(testing::Message() << bytes << " bytes in " << slots << " slots");
    CellConfig config = standard_cell();
    config.code = "nr-ldpc";
    config.payload_bytes = bytes;
    config.slots_per_packet = slots;
    Station station(bytes == 11 ? 19 : 14, config);
    const ErrorCounts counts = station.receive(station.source.generate(1));
    EXPECT_GT(counts.packets, 20U);
    EXPECT_EQ(counts.lost_packets + counts.wrong_payloads, 0U);
  }
}

TEST(Receiver, KeepsNothingFromOneSlotToTheNext) {
  Station station(11);
  const auto period = station.source.generate(0);
  station.receive(period);
  const Report first = station.report;
  for (const float spoiler : {NAN, INFINITY, 3e38F}) {
    const auto spoilt = station.source.generate(1);
    spoilt[0].samples.set(5, 70, spoiler);
    station.receive(spoilt);
    EXPECT_EQ(station.report.outcome, SlotOutcome::invalid_samples);
    EXPECT_TRUE(station.report.devices.empty());
    station.receive(station.source.generate(2));
    station.receive(period);
    EXPECT_EQ(station.report.payload_store, first.payload_store);
    EXPECT_EQ(station.report.symbol_store, first.symbol_store);
    EXPECT_EQ(station.report.noise_variance, first.noise_variance);
  }
}

// Each cell reads its alist file for itself, so equal codes are different objects.
TEST(Receiver, ServesAnotherCellWhoseOwnCodeIsEqual) {
  const auto cell_with = [](const ParityChecks& checks) {
    CellConfig config = standard_cell();
    config.code = "own.alist";
    config.own_code = std::make_shared<const LdpcCode>(checks);
    return Cell(config);
  };
  ParityChecks checks = ccsds_checks(128);
  const Cell first = cell_with(checks);
  const Receiver receiver(first);
  EXPECT_TRUE(receiver.serves(cell_with(checks)));
  checks.rows[0].pop_back();
  EXPECT_FALSE(receiver.serves(cell_with(checks)));
}

TEST(Receiver, DoesNotDependOnTheLevel) {
  Station station(14);
  for (const float scale : {1e-12F, 1e-5F, 1e9F}) {
    const auto period = station.source.generate(0);
    scale_rows(period[0].samples, std::vector(64, scale), period[0].samples);
    EXPECT_EQ(station.receive(period).lost_packets, 0U) << scale;
    EXPECT_NEAR(station.report.noise_variance / (scale * scale), station.source.noise_variance(),
                0.15 * station.source.noise_variance());
  }
}

TEST(Receiver, PastItsDeadlinePublishesTheFirstRound) {
  Station station(12);
  const auto period = station.source.generate(0);
  const ErrorCounts unhurried = station.receive(period);
  EXPECT_FALSE(station.report.cut_short);
  Job job;
  job.deadline = std::chrono::steady_clock::now();
  const ErrorCounts hurried = station.receive(period, job);
  EXPECT_TRUE(station.report.cut_short);
  EXPECT_EQ(station.report.rounds, 1);
  EXPECT_GT(hurried.lost_packets, unhurried.lost_packets);
  EXPECT_LT(hurried.lost_packets, hurried.packets);
}

TEST(Receiver, TakesAMissingOrSpoiltSlotAsAnErasure) {
  CellConfig config = standard_cell();
  config.code = "ccsds-512-256";
  Station station(22, config);
  for (int lost = 0; lost < 4; ++lost) {
    auto period = station.source.generate(lost);
    period[lost].samples.set(0, 0, NAN);
    EXPECT_EQ(station.receive(period).lost_packets, 0U) << lost;
    period[lost].samples = Matrix();
    EXPECT_EQ(station.receive(period).lost_packets, 0U) << lost;
  }
}

TEST(Receiver, EstimatesTheSerWithoutTheTruth) {
  for (const char* code : {"ccsds-128-64", "none"}) {
    for (const double snr_db : {10, 16}) {
      CellConfig config = standard_cell();
      config.code = code;
      Station station(snr_db, config);
      double errors = 0;
      double estimate = 0;
      for (int period = 0; period < 20; ++period) {
        errors += station.receive(station.source.generate(period)).symbol_errors;
        estimate += station.report.expected_symbol_errors;
      }
      EXPECT_LT(std::abs(std::log2(estimate / errors)), 1) << code << " at " << snr_db;
    }
  }
}

TEST(Receiver, ReportsADevicesGainAndOffset) {
  Station station(20);
  Random random(1);
  const std::vector<std::uint8_t> payload = {1, 2, 3, 4, 5};
  for (const float degrees : {-80.F, 0.F, 35.F}) {
    const Matrix waveform(1, 128);
    write_waveform(waveform, station.cell, 7, 0,
                   encode_packet(station.cell, station.cell.device(7).id, payload).symbols);
    std::vector<SimulatedSlot> period(1);
    period[0].samples = dense::gaussian(64, 128, random);
    for (int m = 0; m < 64; ++m) {
      const Complex channel = 2.F * random.phase();
      for (int t = 0; t < 128; ++t) {
        const Complex turn = std::polar(1.F, degrees * std::numbers::pi_v<float> / 180 * t / 128);
        period[0].samples.set(m, t, period[0].samples(m, t) + channel * turn * waveform(0, t));
      }
    }
    station.receive(period);
    const auto& devices = station.report.devices;
    const auto device = std::ranges::find(devices, 7, &DeviceReport::row);
    ASSERT_TRUE(device != devices.end() && device->decoded) << degrees;
    EXPECT_NEAR(device->gain, 4, 0.3);
    EXPECT_NEAR(device->snr_db, 6, 1);
    EXPECT_NEAR(device->offset.value_or(NAN), degrees, 5);
  }
}

}  // namespace
}  // namespace gfrx
