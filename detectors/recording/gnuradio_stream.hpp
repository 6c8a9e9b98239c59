// The messages of a GNU Radio ZeroMQ sink, with or without tags, as runs of values.
#pragma once

#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "detectors/recording/value_decoder.hpp"

namespace gfrx {

/// With tags, positions count from the start of the flowgraph, and so show gaps and restarts. The
/// size of an item is not sent; it is learned from the offsets of consecutive messages.
class GnuRadioStream {
 public:
  GnuRadioStream(SampleType type, SlotShape shape, std::function<void(Run&)> sink);

  /// False if its tags cannot be read; the message is dropped then.
  bool push(std::span<const char> message);
  /// Passes on a first message that waits for a second to show the size of an item.
  void drain();
  /// The sink has gone. Without tags to say otherwise, what comes next is a new stream.
  void disconnect();

 private:
  void push_tagged(std::uint64_t item_offset, std::span<const char> items);
  void deliver(std::uint64_t byte_offset, std::span<const char> bytes);

  ValueDecoder decoder_;
  std::size_t symbol_bytes_;
  std::function<void(Run&)> sink_;
  Run run_;
  bool untagged_ = false;  ///< The last message was.
  std::uint64_t next_byte_ = 0;
  std::uint64_t next_position_ = 0;

  std::uint64_t item_bytes_ = 0;  ///< 0 while unknown.
  std::optional<std::uint64_t> last_offset_;
  std::uint64_t last_bytes_ = 0;
  std::vector<char> held_;
};

}  // namespace gfrx
