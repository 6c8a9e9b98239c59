// The messages of a GNU Radio ZeroMQ sink, with or without tags, as runs of values.
#pragma once

#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "support/formats/gap_meter.hpp"
#include "support/formats/gnuradio_message.hpp"
#include "support/formats/gnuradio_pairing.hpp"
#include "support/formats/value_decoder.hpp"

namespace gfrx {

/// With tags, positions count from the start of the flowgraph, and so show gaps and restarts. The
/// size of an item is not sent; it is learned from the offsets of consecutive messages. A radio's
/// overflow leaves no gap in the offsets, and is measured by its `rx_time` tags. Runs have the
/// frequency of the latest `rx_freq` tag.
class GnuRadioStream {
 public:
  /// Frames a second, where a frame is one value of each antenna.
  struct Rates {
    std::optional<double> stated;   ///< By the user; it overrides an `rx_rate` tag.
    std::optional<double> assumed;  ///< Until such a tag comes.
  };

  GnuRadioStream(SampleType type, SlotShape shape, std::function<void(Run&)> sink,
                 Rates rates = {});

  /// False if its tags cannot be read; the message is dropped then.
  bool push(std::span<const char> message,
            GapMeter::Clock::time_point now = GapMeter::Clock::now());
  /// Passes on a first message that waits for a second to show the size of an item.
  void drain();
  /// The sink has gone. Without tags to say otherwise, what comes next is a new stream.
  void disconnect();

  [[nodiscard]] std::optional<double> sample_rate() const {
    return rates_.stated ? rates_.stated : rates_.assumed;
  }
  /// How often a number was dropped to pair I and Q again.
  [[nodiscard]] std::uint64_t repairings() const { return repairings_; }
  /// Those that the time tags have shown, and those of them whose length was not credible.
  [[nodiscard]] std::uint64_t overflows() const { return overflows_; }
  [[nodiscard]] std::uint64_t unmeasured_overflows() const { return unmeasured_overflows_; }
  /// Whether the last message had no tag header.
  [[nodiscard]] bool untagged() const { return untagged_; }

 private:
  void push_tagged(const TaggedMessage& message, GapMeter::Clock::time_point now);
  void deliver_tagged(const TaggedMessage& message, std::uint64_t item_bytes);
  [[nodiscard]] std::uint64_t frames_lost_before(const TimeStamp& stamp);
  void deliver_untagged(std::span<const char> bytes);
  void deliver(std::uint64_t byte_offset, std::span<const char> bytes);

  ValueDecoder decoder_;
  std::size_t symbol_bytes_;
  std::function<void(Run&)> sink_;
  Run run_;
  bool untagged_ = false;
  std::uint64_t next_byte_ = 0;
  std::uint64_t next_position_ = 0;

  std::uint64_t item_bytes_ = 0;  ///< 0 while unknown.
  std::optional<std::uint64_t> last_offset_;
  std::uint64_t last_bytes_ = 0;
  std::vector<char> held_;
  std::vector<TimeTag> held_times_;

  Rates rates_;
  std::optional<double> frequency_;
  GapMeter meter_;
  std::optional<std::pair<std::uint64_t, double>> last_time_;  ///< Seconds, and their fraction.
  std::uint64_t overflows_ = 0;
  std::uint64_t unmeasured_overflows_ = 0;
  std::uint64_t overflow_bytes_ = 0;  ///< Lost in the radio since the flowgraph started.

  std::optional<PairingCheck> pairing_;  ///< Where a sink may send I and Q as separate items.
  std::size_t bytes_to_drop_ = 0;
  std::uint64_t repairings_ = 0;
};

}  // namespace gfrx
