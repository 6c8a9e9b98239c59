// A message from one of GNU Radio 3.10's ZeroMQ sinks with "Pass Tags" set.
#pragma once

#include <cstdint>
#include <optional>
#include <span>

namespace gfrx {

struct TaggedMessage {
  std::uint64_t item_offset = 0;  ///< Items that the sink sent before this message.
  std::span<const char> items;
};

/// Whether the message begins as a tag header does.
[[nodiscard]] bool has_tag_mark(std::span<const char> message);

/// Passes over the tags. Nothing if the header or a tag is malformed.
[[nodiscard]] std::optional<TaggedMessage> parse_tagged_message(std::span<const char> message);

}  // namespace gfrx
