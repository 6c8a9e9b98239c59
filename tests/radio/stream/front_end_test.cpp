// The front end follows a carrier through drift, silence, gaps and foreign signals.
#include <gmock/gmock.h>

#include "tests/radio/stream/reception.hpp"

namespace gfrx {
namespace {

TEST(FrontEnd, GivesBackWhatTheModulatorWasGiven) {
  AirScene scene{
      .slots = 40, .snr_db = 60, .max_delay_us = 0, .max_offset_hz = 0, .frequency_hz = -33'333};
  scene.record();
  Reception reception(scene);
  ASSERT_EQ(reception.take_all().slots.size(), 40);
  // In the first slots the estimate of DC still holds some of the signal.
  for (const auto& slot : std::span(reception.slots).last(3)) {
    // QPSK of unit modulus, turned across the tile by no more than the guard of half a microsecond.
    const std::vector<Complex>& tile = slot.tile.values;
    for (std::size_t t = 12; t < tile.size(); ++t) {
      ASSERT_NEAR(std::abs(tile[t]), 1, 0.06) << t;
      ASSERT_NEAR(std::arg(std::pow(tile[t] / tile[t % 12], 4)) / 4, 0, 0.08) << t;
    }
    EXPECT_NEAR(std::arg(std::pow(tile[1] / tile[0], 4)) / 4, -0.044, 0.05);
  }
}

TEST(FrontEnd, PutsTheEarliestDevicesNearZeroAndMeasuresTheRadio) {
  AirScene scene{.antennas = 4,
                 .slots = 300,
                 .active = 2,
                 .frequency_hz = 48e3,
                 .drift_hz_per_s = 500,
                 .clock_ppm = -18,
                 .skip = 777};
  scene.record();
  Reception reception(scene);
  EXPECT_EQ(reception.take_all().misplaced(), 0);
  double earliest_us = INFINITY;
  for (const AirScene::Packet& packet : std::span(scene.packets).subspan(200)) {
    earliest_us =
        std::min(earliest_us, (packet.start - reception.slots[packet.slot - 1].start) / 1.92);
  }
  EXPECT_NEAR(earliest_us, 0.2, 0.4);
  const CarrierLock lock = reception.front_end.lock().value_or(CarrierLock{});
  EXPECT_NEAR(lock.frequency_hz, 48'150, 25);
  EXPECT_NEAR(lock.clock_ppm, -18, 2);
}

TEST(FrontEnd, OutlastsASilenceInWhichTheClockSlipsAndTheFrequencyDrifts) {
  AirScene scene{.slots = 1500,
                 .busy = [](int slot) { return slot == 2 || slot == 700 || slot > 1495; },
                 .frequency_hz = 9e3,
                 .drift_hz_per_s = 2000,
                 .clock_ppm = 20};
  scene.record();
  Reception reception(scene);
  EXPECT_EQ(reception.take_all().misplaced(), 0);
  EXPECT_EQ(reception.slots.back().tile.number, 1499);
  EXPECT_EQ(reception.slots.size(), 1500);
}

TEST(FrontEnd, CountsThroughAGapOfKnownLength) {
  AirScene scene{
      .antennas = 3, .slots = 30, .frequency_hz = -20e3, .clock_ppm = 10, .sample_rate = 2.4e6};
  scene.record();
  Reception reception(scene);
  const std::size_t slot = 3 * 2400;
  const std::span values(scene.values);
  reception.front_end.push(0, values.first(10 * slot + 1001));
  reception.front_end.push(14 * slot + 3002, values.subspan(14 * slot + 3002));
  reception.front_end.drain();
  EXPECT_EQ(reception.misplaced(), 5);
  EXPECT_EQ(reception.log.lost_slots, 5);
  EXPECT_EQ(reception.slots.back().tile.number, 29);
}

TEST(FrontEnd, FindsTheSlotsAgainAfterAGapThatNothingAnnounces) {
  for (const PilotMode pilots : {PilotMode::fixed, PilotMode::open, PilotMode::hopping}) {
    for (const int lost : {3, 16, 32, 64, 137, 700, 1500, 5000}) {
      AirScene scene{.antennas = 2,
                     .pilot_symbols = 64,
                     .data_symbols = 104,
                     .pilots = pilots,
                     .slots = 24,
                     .frequency_hz = 7e3};
      scene.record();
      const auto first = scene.values.begin() + std::ptrdiff_t{2} * (10 * 1920 + 1000);
      scene.values.erase(first, first + std::ptrdiff_t{2} * lost);
      const int touched = (1000 + lost) / 1920 + 1;
      EXPECT_LE(
          Reception(scene).take_all().misplaced(0, [=](int slot) { return slot > 10 ? lost : 0; }),
          touched + 1)
          << lost << " samples, pilots " << static_cast<int>(pilots);
    }
  }
}

TEST(FrontEnd, HearsBesideDcASpurAndForeignBursts) {
  for (const int subcarriers : {12, 1}) {
    AirScene scene{
        .subcarriers = subcarriers, .slots = 20, .busy = seldom, .frequency_hz = 400e3 + 31e3};
    scene.record();
    std::mt19937 random(1);
    const std::size_t slot = scene.values.size() / 20;
    double phase = 0;
    for (std::size_t n = 0; n < scene.values.size(); ++n) {
      const auto time_s = static_cast<double>(n) / 1.92e6;
      // Frequency-shift keying on top of the cell, 30 dB up, in slots without a packet.
      phase += 2 * std::numbers::pi * (n / 19 * 2654435761U % 7 < 3 ? 380e3 : 480e3) / 1.92e6;
      const bool burst = n / slot == 1 || n / slot == 7;
      const double spur_hz = 400e3 + 31e3 - (subcarriers / 2.0 + 2) * 15e3;
      scene.values[n] += Complex(std::complex(5.0, -3.0) + std::polar(burst ? 10.0 : 0, phase) +
                                 std::polar(0.3, 2 * std::numbers::pi * spur_hz * time_s));
    }
    EXPECT_EQ(Reception(scene, {.sample_rate = {}, .tune_hz = 400e3}).take_all().misplaced(400e3),
              0)
        << subcarriers;
  }
}

TEST(FrontEnd, NeverLocksOnNoiseOrOnAnotherCellsDevices) {
  AirScene other{.antennas = 2, .slots = 30, .busy = [](int slot) { return slot > 20; }};
  other.record();
  CellConfig config = other.cells[0]->config();
  config.seed = 99;
  other.cells = {&other.cell_store.emplace_back(config)};
  Reception reception(other);
  EXPECT_TRUE(reception.take_all().slots.empty());
  EXPECT_EQ(reception.log.skipped_slots, 30);
}

TEST(FrontEnd, ASteadyToneInSilenceMovesNothing) {
  AirScene scene{.slots = 60, .busy = [](int slot) { return slot == 0; }, .snr_db = 40};
  scene.record();
  for (std::size_t n = 1920; n < scene.values.size(); ++n) {
    scene.values[n] +=
        Complex(std::polar(0.05, 2 * std::numbers::pi * static_cast<double>(n) / 1920));
  }
  Reception reception(scene);
  EXPECT_EQ(reception.take_all().slots.size(), 60);
  EXPECT_EQ(reception.log.boundary_moves, 0);
}

TEST(FrontEnd, GoesOnAfterValuesThatAreNotNumbers) {
  AirScene scene{.antennas = 2, .slots = 12, .frequency_hz = 1e3};
  scene.record();
  scene.values[100] = NAN;
  scene.values[2 * (6 * 1920 + 50)] = {INFINITY, 1e38F};
  Reception reception(scene);
  ASSERT_EQ(reception.take_all().slots.size(), 12);
  EXPECT_TRUE(std::ranges::all_of(reception.slots, [](auto& slot) { return slot.tile.finite(); }));
  EXPECT_EQ(reception.log.not_finite_samples, 2);
  EXPECT_EQ(reception.misplaced(), 0);
}

TEST(FrontEnd, LosesNoMoreToAGapThatNothingAnnouncesOnceItLooksAhead) {
  for (const int slot : {50, 51}) {
    AirScene scene{.antennas = 2, .slots = 60, .frequency_hz = 7e3};
    scene.record();
    const auto first = scene.values.begin() + std::ptrdiff_t{2} * (slot * 1920 + 100);
    scene.values.erase(first, first + std::ptrdiff_t{2} * 700);
    const auto shift = [slot](int sent) { return sent > slot ? 700 : 0; };
    EXPECT_EQ(Reception(scene).take_all().misplaced(0, shift), 1) << slot;
  }
}

/// A live front end searches on another thread, which `drain` waits for.
TEST(FrontEnd, LiveItFindsWhatARecordingDoes) {
  AirScene scene{.antennas = 2, .slots = 70, .busy = seldom, .frequency_hz = -12e3};
  scene.record();
  const auto first = scene.values.begin() + std::ptrdiff_t{2} * 40 * 1920;
  scene.values.erase(first, first + std::ptrdiff_t{2} * 500);
  Reception reception(scene, {.sample_rate = {}, .live = true});
  EXPECT_EQ(reception.take_all().misplaced(0, [](int slot) { return slot > 40 ? 500 : 0; }), 0);
  EXPECT_EQ(reception.log.boundary_moves, 1);
}

TEST(FrontEnd, LiveItAccountsForEverySlotThroughGapsAndRestarts) {
  AirScene scene{.antennas = 2, .slots = 40, .busy = seldom};
  scene.record();
  Reception reception(scene, {.sample_rate = {}, .live = true});
  const std::span values = std::span(scene.values).first(2 * 40 * 1920);
  // Each break comes while a search may be under way.
  reception.front_end.push(0, values.first(2 * 30 * 1920));
  reception.front_end.drain();
  const std::size_t before = reception.slots.size();
  reception.front_end.push(0, values.first(2 * 2 * 1920));
  reception.front_end.push(2 * 7 * 1920, values.subspan(2 * 7 * 1920, 2 * 9 * 1920));
  reception.front_end.push(2 * 20 * 1920, values.subspan(2 * 20 * 1920));
  reception.front_end.drain();
  const StreamLog& log = reception.log;
  EXPECT_EQ(before, 30);
  EXPECT_EQ(log.restarts, 1);
  EXPECT_EQ(log.gaps, 2);
  EXPECT_EQ(reception.slots.size() + log.lost_slots + log.skipped_slots, 70);
  EXPECT_TRUE(reception.slots[before].tile.restarted);
  EXPECT_EQ(reception.slots.back().tile.number, 39);
}

TEST(FrontEnd, ARecordingGivesTheSameTilesEveryTime) {
  AirScene scene{.antennas = 2, .slots = 30, .busy = seldom, .sample_rate = 2e6};
  scene.record();
  Reception first(scene);
  Reception second(scene);
  ASSERT_EQ(first.take_all().slots.size(), second.take_all().slots.size());
  for (std::size_t slot = 0; slot < first.slots.size(); ++slot) {
    EXPECT_EQ(first.slots[slot].tile.values, second.slots[slot].tile.values);
  }
}

TEST(FrontEnd, HoldsThroughSilenceAndSaysSo) {
  AirScene scene{.carrier = {1, 19.2e3, 16, {4}},
                 .slots = 150,
                 .busy = [](int slot) { return slot == 1; },
                 .max_offset_hz = 10,
                 .sample_rate = 19.2e3};
  scene.record();
  Reception reception(scene, {.sample_rate = {}, .frequency_range_hz = 1e3});
  EXPECT_EQ(reception.front_end.state(), LockState::searching);
  const std::span values(scene.values);
  reception.front_end.push(0, values.first(36'000));
  reception.front_end.drain();
  EXPECT_EQ(reception.front_end.state(), LockState::locked);
  reception.front_end.push(36'000, values.subspan(36'000));
  reception.front_end.drain();
  EXPECT_EQ(reception.front_end.state(), LockState::holding);
}

TEST(FrontEnd, RefusesACarrierThatIsTooLargeToSearch) {
  AirScene scene{.subcarriers = 1, .pilot_symbols = 1024, .data_symbols = 1000, .devices = 16384};
  std::mt19937 random(1);
  scene.make_cells(random);
  EXPECT_THAT([&] { const Reception reception(scene); },
              testing::ThrowsMessage<std::invalid_argument>(testing::HasSubstr("too large")));
}

TEST(FrontEnd, RefusesSamplesThatAreTooNarrow) {
  AirScene scene{.cell_count = 3, .slots = 1, .sample_rate = 500e3};
  scene.record();
  const auto too_narrow =
      testing::ThrowsMessage<std::invalid_argument>(testing::HasSubstr("too narrow"));
  EXPECT_THAT([&] { const Reception reception(scene); }, too_narrow);
  scene.sample_rate = 1e6;
  EXPECT_NO_THROW(Reception{scene});
  EXPECT_THAT([&] { const Reception reception(scene, {.sample_rate = {}, .tune_hz = 300e3}); },
              too_narrow);
}

}  // namespace
}  // namespace gfrx
