// Finding the numbers of slots whose count is wrong.
#include "radio/slots/slot_numbering.hpp"

#include <gmock/gmock.h>

#include <memory>

#include "simulator/channels/scenario.hpp"
#include "simulator/channels/traffic.hpp"

namespace gfrx {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

struct HoppingCell {
  int antennas = 2;
  int devices = 128;
  int active = 1;
  int every = 1;  ///< Periods from one with packets to the next.
  const char* code = "ccsds-128-64";
  PilotMode pilots = PilotMode::hopping;
  double snr_db = 15;  ///< Of one device.
  std::uint64_t seed = 1;
};

/// A cell's slots through a `SlotNumbering`. Each carries its true number as its `position`.
class Numbered {
 public:
  explicit Numbered(const HoppingCell& shape, std::uint64_t first_slot = 0)
      : cell_(config_of(shape)),
        source_(cell_, traffic_of(shape)),
        numbering_(cell_, first_slot, log_, [this](const CutSlot& slot) {
          ++passed;
          misnumbered += slot.number == slot.position ? 0 : 1;
        }) {
    log_.tell = [this](const std::string& event) { events.push_back(event); };
  }

  /// So many slots from the true number `first`, which is counted as `count`.
  void send(std::uint64_t first, std::uint64_t count, std::uint64_t slots, bool moved = false) {
    const std::uint64_t period = cell_.slots_per_packet();
    for (std::uint64_t number = first; number < first + slots; ++number) {
      CutSlot slot;
      slot.number = count++;
      slot.position = number;
      slot.moved = std::exchange(moved, false);
      slot.values.resize(static_cast<std::size_t>(cell_.antennas()) * cell_.symbols());
      encode_samples(std::as_writable_bytes(std::span(slot.values)),
                     {SampleFormat::cf32, SampleLayout::symbol_major},
                     source_.generate(number / period)[number % period].samples);
      numbering_.push(slot);
    }
  }
  void drain() { numbering_.drain(); }

  int passed = 0;
  int misnumbered = 0;
  std::vector<std::string> events;

 private:
  static CellConfig config_of(const HoppingCell& shape) {
    Population population;
    population.devices = shape.devices;
    CellConfig config = standard_cell(population);
    config.antennas = shape.antennas;
    config.pilots = shape.pilots;
    config.code = shape.code;
    return config;
  }

  static TrafficModel traffic_of(const HoppingCell& shape) {
    constexpr double usual_gain = 0.2;
    TrafficModel model;
    model.noise_variance = usual_gain * std::pow(10, -shape.snr_db / 10);
    model.seed = shape.seed;
    model.active_in = [shape](std::uint64_t period) {
      return period % shape.every == 0 ? shape.active : 0;
    };
    return model;
  }

  Cell cell_;
  TrafficSource source_;
  StreamLog log_;
  SlotNumbering numbering_;
};

struct LateStart {
  const char* name;
  HoppingCell cell;
  std::uint64_t first;
  int slots;
};

class ALateStart : public testing::TestWithParam<LateStart> {};

TEST_P(ALateStart, IsFoundWithoutLosingASlot) {
  const auto& [name, cell, first, slots] = GetParam();
  Numbered stream(cell);
  stream.send(first, 0, slots);
  stream.drain();
  EXPECT_THAT(stream.events, ElementsAre(HasSubstr("the packets show")));
  EXPECT_EQ(stream.passed, slots);
  // Silent slots before the first packet do not wait.
  EXPECT_LT(stream.misnumbered, cell.every);
}

INSTANTIATE_TEST_SUITE_P(
    SlotNumbering, ALateStart,
    testing::Values(
        LateStart{"sparse", {.antennas = 1, .every = 20, .snr_db = 25}, 300, 300},
        LateStart{"far", {}, 3'000'000, 20}, LateStart{"few_devices", {.devices = 5}, 7000, 20},
        LateStart{"many_devices", {.devices = 4000}, 7000, 20},
        LateStart{"busy", {.antennas = 32, .active = 20, .snr_db = 5}, 70'000, 6},
        LateStart{"two_slots", {.code = "ccsds-256-128"}, 7001, 40},
        LateStart{
            "four_slots_busy", {.antennas = 16, .active = 8, .code = "ccsds-512-256"}, 7001, 16},
        LateStart{"fixed_pilots", {.code = "ccsds-512-256", .pilots = PilotMode::fixed}, 3, 12}),
    [](const auto& each) { return each.param.name; });

TEST(SlotNumbering, ARightCountIsLeftAloneAndNothingWaits) {
  Numbered stream({.every = 3}, 500);
  stream.send(500, 500, 200);
  EXPECT_EQ(stream.passed, 200);
  EXPECT_EQ(stream.misnumbered, 0);
  EXPECT_THAT(stream.events, IsEmpty());
}

TEST(SlotNumbering, OnePacketThatDecodesByChanceProvesNothing) {
  // Among so many starts, a few fit the first or the second packet.
  for (std::uint64_t first = 100; first < 250; ++first) {
    Numbered stream({.devices = 16, .snr_db = 25});
    stream.send(first, 0, 10);
    stream.drain();
    EXPECT_LE(stream.misnumbered, 1) << first;
  }
}

TEST(SlotNumbering, FollowsGapsWhoseLengthIsUnknownOrWrong) {
  Numbered stream({});
  stream.send(0, 0, 20);
  stream.send(900, 20, 100, /*moved=*/true);
  stream.send(3000, 4120, 100);  // Stated as twice its length, so that the count is ahead.
  stream.send(40, 4220, 100, /*moved=*/true);  // The devices began again.
  stream.drain();
  EXPECT_EQ(stream.events.size(), 3);
  EXPECT_EQ(stream.passed, 320);
  EXPECT_EQ(stream.misnumbered, 0);
}

TEST(SlotNumbering, NoticesASlipOfWholeSlots) {
  Numbered stream({});
  stream.send(0, 0, 20);
  stream.send(25, 20, 80);
  stream.drain();
  EXPECT_THAT(stream.events, ElementsAre(HasSubstr("the packets show")));
  EXPECT_LE(stream.misnumbered,
            10);  // The rest between checks, and the failures that end the trust.
}

TEST(SlotNumbering, SaysOnceThatANumberOutOfReachWasNotFound) {
  Numbered stream({.antennas = 32, .active = 20, .snr_db = 5});
  constexpr int slots = 600;
  stream.send(std::uint64_t{1} << 40, 0, slots);
  EXPECT_EQ(stream.passed, slots) << "slots wait for a bounded time";
  stream.drain();
  EXPECT_THAT(stream.events, ElementsAre(HasSubstr("was not found")));
}

// Thousands of numbers in reach fit any three packets.
TEST(SlotNumbering, TooFewPacketsGiveNoNumber) {
  for (std::uint64_t seed = 1; seed <= 10; ++seed) {
    Numbered stream({.snr_db = 25, .seed = seed});
    stream.send(1'000'000, 0, 3);
    stream.drain();
    EXPECT_THAT(stream.events, testing::Not(testing::Contains(HasSubstr("the packets show"))));
    EXPECT_EQ(stream.passed, 3);
  }
}

}  // namespace
}  // namespace gfrx
