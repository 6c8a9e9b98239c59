// From GNU Radio's messages to slots, wherever the stream begins and whatever is cut out of it.
#include <gtest/gtest.h>

#include <algorithm>
#include <bit>
#include <map>
#include <random>

#include "radio/slots/slot_stream.hpp"
#include "simulator/channels/scenario.hpp"
#include "simulator/channels/traffic.hpp"
#include "support/formats/gnuradio_message.hpp"
#include "support/formats/gnuradio_stream.hpp"

namespace gfrx {
namespace {

using namespace std::string_literals;

std::string host_order(std::uint64_t number) {
  const auto bytes = std::bit_cast<std::array<char, 8>>(number);
  return {bytes.begin(), bytes.end()};
}

std::string tag_header(std::uint64_t item_offset, const std::vector<std::string>& values = {}) {
  std::string header = "\xF0\x5F\x01" + host_order(item_offset) + host_order(values.size());
  for (const std::string& value : values) {
    header += host_order(item_offset) + "\x02\0\x03key"s + value + "\x01";
  }
  return header;
}

TEST(GnuRadioMessage, PassesOverTagsOfEveryType) {
  const std::string eight(8, 'x');
  const std::string header = tag_header(
      77, {"\0"s, "\x03wxyz", "\x04" + eight, "\x05" + eight + eight, "\x07\x06\x0D" + eight,
           "\x08\0\0\0\x02\x06\x01"s, "\x09\x07\x01\x01\x06", "\x0A\x08\0\0\0\x02\x01\0"s + eight,
           "\x0C\0\0\0\x02\x0B"s + eight + "\x04" + eight});
  const std::string message = header + "items";
  const TaggedMessage parsed = parse_tagged_message(message).value_or(TaggedMessage());
  EXPECT_EQ(parsed.item_offset, 77);
  EXPECT_EQ(std::string(parsed.items.begin(), parsed.items.end()), "items");
  for (std::size_t size = 0; size < header.size(); ++size) {
    EXPECT_FALSE(parse_tagged_message(std::span(header).first(size))) << size;
  }
  EXPECT_FALSE(parse_tagged_message(tag_header(0, {"\x0E"}) + "items"));
}

/// A standard cell's slots as one stream, and what comes out when parts of it are sent.
class Stream : public testing::Test {
 protected:
  static constexpr std::size_t slot_values = std::size_t{64} * 128;
  static constexpr std::size_t slots = 24;
  using Piece = std::pair<std::size_t, std::size_t>;

  void simulate(const TrafficModel& model) {
    const TrafficSource source(*cell_, model);
    values_.resize(slots * slot_values);
    for (std::size_t slot = 0; slot < slots; ++slot) {
      const auto bytes =
          std::as_writable_bytes(std::span(values_).subspan(slot * slot_values, slot_values));
      encode_samples(bytes, {SampleFormat::cf32, SampleLayout::symbol_major},
                     source.generate(slot).front().samples);
    }
  }

  /// The number given to each slot that came out whole, by its true number. Pieces count values.
  std::map<std::size_t, std::uint64_t> send(const std::vector<Piece>& pieces, bool tags) {
    std::map<std::size_t, std::uint64_t> numbers;
    log_ = {};
    StreamOptions options;
    options.offset.reset();
    SlotStream stream(*cell_, {}, options, log_, [&](const CutSlot& cut) {
      for (std::size_t slot = 0; slot < slots; ++slot) {
        if (std::equal(cut.values.begin(), cut.values.end(), &values_[slot * slot_values])) {
          EXPECT_TRUE(numbers.emplace(slot, cut.number).second) << "twice: " << slot;
        }
      }
    });
    GnuRadioStream messages({}, {64, 128}, [&](auto& run) { stream.push(run); });
    for (auto [at, end] : pieces) {
      while (at < end) {
        const std::size_t count = std::min(end - at, 1 + draw(2 * slot_values));
        const std::string items(reinterpret_cast<const char*>(&values_[at]),
                                count * sizeof(Complex));
        EXPECT_TRUE(messages.push((tags ? tag_header(at) : "") + items));
        at += count;
      }
    }
    messages.drain();
    stream.drain();
    return numbers;
  }

  /// Sends all but a beginning and a piece of the middle, and returns the whole slots missed.
  std::size_t missed_around_a_cut(bool tags) {
    const std::size_t begin = draw(2 * slot_values);
    const std::size_t cut = 8 * slot_values + draw(slot_values);
    const std::size_t resume = cut + 1 + draw(3 * slot_values);
    const auto numbers = send({{begin, cut}, {resume, values_.size()}}, tags);
    std::size_t missed = 0;
    for (std::size_t slot = 0, at = 0; slot < slots; ++slot, at += slot_values) {
      const bool whole = at >= resume || (at >= begin && at + slot_values <= cut);
      missed += whole && !numbers.contains(slot) ? 1 : 0;
    }
    for (const auto& [slot, number] : numbers) {
      EXPECT_TRUE(!tags || number == slot) << slot << " came out as " << number;
    }
    return missed;
  }

  std::size_t draw(std::size_t below) { return random_() % below; }

  std::unique_ptr<Cell> cell_ = std::make_unique<Cell>(standard_cell());
  std::vector<Complex> values_;
  StreamLog log_;
  std::mt19937_64 random_{1};
};

TEST_F(Stream, AWholeStreamIsLeftAlone) {
  simulate({});
  for (const bool tags : {false, true}) {
    const auto numbers = send({{0, values_.size()}}, tags);
    ASSERT_EQ(numbers.size(), slots);
    EXPECT_EQ(numbers.at(slots - 1), slots - 1);
    EXPECT_EQ(log_.gaps + log_.boundary_moves + log_.skipped_slots + log_.restarts, 0);
  }
}

TEST_F(Stream, WithTagsAGapTakesOnlyItsOwnSlots) {
  simulate({});
  for (int trial = 0; trial < 10; ++trial) {
    EXPECT_EQ(missed_around_a_cut(true), 0) << trial;
    EXPECT_EQ(log_.gaps, 1);
  }
}

TEST_F(Stream, WithoutTagsThePilotsShowTheBoundaryAgain) {
  TrafficModel impaired;
  impaired.impairments.max_offset_degrees = 90;
  impaired.impairments.dc_db = 5;
  impaired.impairments.antenna_gain_spread_db = 10;
  TrafficModel jammed;
  jammed.impairments.interferer_db = 20;
  for (const TrafficModel& model : {TrafficModel(), impaired, jammed}) {
    simulate(model);
    for (int trial = 0; trial < 6; ++trial) {
      EXPECT_LE(missed_around_a_cut(false), 1) << trial;
    }
  }
}

TEST_F(Stream, TheBoundaryShowsThroughAnOffsetNearDevicesAndImpulses) {
  std::array<TrafficModel, 4> models;
  models[0].impairments.common_offset_degrees = 270;
  models[1].impairments.common_offset_degrees = -200;
  models[2].impairments.near_devices = 4;
  models[3].impairments.burst_symbols = 3;
  for (std::size_t index = 0; index < models.size(); ++index) {
    simulate(models[index]);
    for (int trial = 0; trial < 3; ++trial) {
      EXPECT_LE(missed_around_a_cut(false), 1) << "model " << index;
    }
  }
}

TEST_F(Stream, OwnPilotsAndChirpsShowTheBoundary) {
  CellConfig own = standard_cell();
  own.pilots = PilotMode::own;
  std::normal_distribution<float> normal;
  own.own_pilots.assign(own.devices.size(), std::vector<Complex>(own.pilot_symbols));
  for (auto& sequence : own.own_pilots) {
    std::ranges::generate(
        sequence, [&] { return draw(3) == 0 ? 0 : Complex(normal(random_), normal(random_)); });
  }
  CellConfig open;
  open.pilots = PilotMode::open;
  open.pilot_symbols = open.data_symbols = 64;
  for (const CellConfig& config : {own, open}) {
    cell_ = std::make_unique<Cell>(config);
    simulate({});
    for (int trial = 0; trial < 3; ++trial) {
      EXPECT_LE(missed_around_a_cut(false), 1) << (cell_->open() ? "open" : "own");
    }
  }
}

TEST_F(Stream, NoiseShowsNoBoundary) {
  TrafficModel silence;
  silence.active_devices = 0;
  for (const auto interferer_db : {std::optional<double>(), std::optional(20.0)}) {
    silence.impairments.interferer_db = interferer_db;
    simulate(silence);
    EXPECT_TRUE(send({{0, values_.size()}}, false).empty());
    EXPECT_EQ(log_.skipped_slots, slots);
  }
}

}  // namespace
}  // namespace gfrx
