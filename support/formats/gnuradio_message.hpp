// A message from one of GNU Radio 3.10's ZeroMQ sinks with "Pass Tags" set.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

namespace gfrx {

/// UHD's `rx_time` tag: the radio's clock at one item. It comes first, and after every overflow.
struct TimeTag {
  std::uint64_t item_offset = 0;
  std::uint64_t seconds = 0;
  double fraction = 0;
};

struct TaggedMessage {
  std::uint64_t item_offset = 0;  ///< Items that the sink sent before this message.
  std::span<const char> items;
  std::vector<TimeTag> times;
  std::optional<double> sample_rate;               ///< From an `rx_rate` tag.
  std::optional<double> frequency = std::nullopt;  ///< From an `rx_freq` tag.
};

/// Whether the message begins as a tag header does.
[[nodiscard]] bool has_tag_mark(std::span<const char> message);

/// Passes over other tags. Nothing if the header or a tag is malformed.
[[nodiscard]] std::optional<TaggedMessage> parse_tagged_message(std::span<const char> message);

}  // namespace gfrx
