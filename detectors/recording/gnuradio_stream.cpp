#include "detectors/recording/gnuradio_stream.hpp"

#include <algorithm>
#include <utility>

#include "detectors/recording/gnuradio_message.hpp"

namespace gfrx {
namespace {

/// Kept below 2^60, which no real stream reaches, so that sums of positions cannot overflow.
std::uint64_t stream_byte(std::uint64_t item_offset, std::uint64_t item_bytes) {
  return item_offset * item_bytes % (std::uint64_t{1} << 60);
}

}  // namespace

GnuRadioStream::GnuRadioStream(SampleType type, SlotShape shape, std::function<void(Run&)> sink)
    : decoder_(type, shape),
      symbol_bytes_(std::max<std::size_t>(1, type.bytes() * shape.antennas)),
      sink_(std::move(sink)) {}

bool GnuRadioStream::push(std::span<const char> message) {
  if (const auto tagged = parse_tagged_message(message)) {
    untagged_ = false;
    if (!tagged->items.empty()) {
      push_tagged(tagged->item_offset, tagged->items);
    }
    return true;
  }
  // Samples begin with the mark once in 16 million messages.
  if (has_tag_mark(message) && !untagged_) {
    return false;
  }
  drain();
  untagged_ = true;
  last_offset_.reset();
  deliver(next_byte_, message);
  return true;
}

void GnuRadioStream::push_tagged(std::uint64_t item_offset, std::span<const char> items) {
  if (!last_offset_ || item_offset <= *last_offset_) {
    drain();
    item_bytes_ = 0;
  } else if (const auto step = item_offset - *last_offset_; last_bytes_ % step == 0) {
    // A gap only makes an item look smaller than it is.
    item_bytes_ = std::max(item_bytes_, last_bytes_ / step);
  }
  drain();
  last_offset_ = item_offset;
  last_bytes_ = items.size();
  if (item_bytes_ == 0 && item_offset > 0) {
    held_.assign(items.begin(), items.end());
  } else {
    deliver(stream_byte(item_offset, item_bytes_), items);
  }
}

void GnuRadioStream::drain() {
  if (held_.empty()) {
    return;
  }
  const std::size_t guess =
      held_.size() % symbol_bytes_ == 0 ? symbol_bytes_ : decoder_.unit_bytes();
  deliver(stream_byte(last_offset_.value_or(0), item_bytes_ > 0 ? item_bytes_ : guess),
          std::exchange(held_, {}));
}

void GnuRadioStream::disconnect() {
  drain();
  if (untagged_) {
    next_byte_ = 0;
    next_position_ = decoder_.seek(0);
  }
}

void GnuRadioStream::deliver(std::uint64_t byte_offset, std::span<const char> bytes) {
  if (byte_offset != next_byte_) {
    next_position_ = decoder_.seek(byte_offset);
  }
  next_byte_ = byte_offset + bytes.size();
  run_.position = next_position_;
  run_.values.clear();
  decoder_.decode(bytes, run_.values);
  next_position_ += run_.values.size();
  if (!run_.values.empty()) {
    sink_(run_);
  }
}

}  // namespace gfrx
