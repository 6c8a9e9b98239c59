#include "support/formats/gnuradio_stream.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace gfrx {
namespace {

/// Kept below 2^60, which no real stream reaches, so that sums of positions cannot overflow.
std::uint64_t stream_byte(std::uint64_t item_offset, std::uint64_t item_bytes) {
  return item_offset * item_bytes % (std::uint64_t{1} << 60);
}

}  // namespace

GnuRadioStream::GnuRadioStream(SampleType type, SlotShape shape, std::function<void(Run&)> sink,
                               Rates rates)
    : decoder_(type, shape),
      symbol_bytes_(std::max<std::size_t>(1, type.bytes() * shape.antennas)),
      sink_(std::move(sink)),
      rates_(rates) {
  if (!type.is_float() && type.component != Component::bfp9 && type.component != Component::i12) {
    pairing_.emplace(shape);
  }
}

bool GnuRadioStream::push(std::span<const char> message, GapMeter::Clock::time_point now) {
  if (const auto tagged = parse_tagged_message(message)) {
    untagged_ = false;
    rates_.assumed = tagged->sample_rate ? tagged->sample_rate : rates_.assumed;
    if (!tagged->items.empty()) {
      push_tagged(*tagged, now);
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
  frequency_.reset();
  deliver_untagged(message);
  return true;
}

void GnuRadioStream::push_tagged(const TaggedMessage& message, GapMeter::Clock::time_point now) {
  const std::uint64_t item_offset = message.item_offset;
  if (!last_offset_ || item_offset <= *last_offset_) {
    drain();
    item_bytes_ = 0;
    overflow_bytes_ = 0;
    frequency_.reset();
    meter_ = {};
    last_time_.reset();
  } else if (const auto step = item_offset - *last_offset_; last_bytes_ % step == 0) {
    // A gap only makes an item look smaller than it is.
    item_bytes_ = std::max(item_bytes_, last_bytes_ / step);
  }
  drain();
  frequency_ = message.frequency ? message.frequency : frequency_;
  if (const auto rate = sample_rate()) {
    const double frames =
        static_cast<double>(message.items.size()) / static_cast<double>(symbol_bytes_);
    meter_.arrive(now, frames / *rate);
  }
  last_offset_ = item_offset;
  last_bytes_ = message.items.size();
  const auto later = [](const TimeTag& tag) { return tag.item_offset > 0; };
  if (item_bytes_ == 0 && (item_offset > 0 || std::ranges::any_of(message.times, later))) {
    held_.assign(message.items.begin(), message.items.end());
    held_times_ = message.times;
  } else {
    deliver_tagged(message, item_bytes_);
  }
}

std::uint64_t GnuRadioStream::frames_lost_before(const TimeStamp& stamp) {
  if (!sample_rate() || decoder_.unit_values() > 1) {
    return 0;
  }
  const std::pair time(stamp.seconds, stamp.fraction);
  const bool later = last_time_ && time > *last_time_;
  last_time_ = time;
  // Any tag may follow an overflow. One whose time has not gone on shows a clock that was set.
  const auto lost = meter_.measure(stamp, *sample_rate(), GapMeter::Notice::given);
  if (later && lost != 0) {
    ++overflows_;
    unmeasured_overflows_ += lost ? 0 : 1;
  }
  return lost.value_or(0);
}

void GnuRadioStream::deliver_tagged(const TaggedMessage& message, std::uint64_t item_bytes) {
  std::uint64_t first = stream_byte(message.item_offset, item_bytes);
  std::span<const char> rest = message.items;
  for (const TimeTag& tag : message.times) {
    const TimeStamp stamp{tag.seconds, tag.fraction,
                          stream_byte(tag.item_offset, item_bytes) / symbol_bytes_};
    if (const std::uint64_t lost = frames_lost_before(stamp); lost > 0) {
      const std::uint64_t at = std::clamp(stamp.frame * symbol_bytes_, first, first + rest.size());
      deliver(first + overflow_bytes_, rest.first(at - first));
      rest = rest.subspan(at - first);
      first = at;
      overflow_bytes_ = stream_byte(overflow_bytes_ + lost * symbol_bytes_, 1);
    }
  }
  deliver(first + overflow_bytes_, rest);
}

void GnuRadioStream::deliver_untagged(std::span<const char> bytes) {
  // In pieces, so that little goes by between a verdict and the repair.
  constexpr std::size_t piece_bytes = 4096;
  while (!bytes.empty()) {
    const std::size_t dropped = std::min(bytes_to_drop_, bytes.size());
    bytes_to_drop_ -= dropped;
    bytes = bytes.subspan(dropped);
    const auto piece = pairing_ ? bytes.first(std::min(bytes.size(), piece_bytes)) : bytes;
    bytes = bytes.subspan(piece.size());
    deliver(next_byte_, piece);
  }
}

void GnuRadioStream::drain() {
  if (held_.empty()) {
    return;
  }
  const std::size_t guess =
      held_.size() % symbol_bytes_ == 0 ? symbol_bytes_ : decoder_.unit_bytes();
  const std::vector<char> items = std::exchange(held_, {});
  deliver_tagged({last_offset_.value_or(0), items, held_times_, {}},
                 item_bytes_ > 0 ? item_bytes_ : guess);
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
  run_.centre_frequency = frequency_;
  decoder_.decode(bytes, run_.values);
  next_position_ += run_.values.size();
  if (untagged_ && pairing_ && pairing_->wrong(run_.values)) {
    bytes_to_drop_ = decoder_.unit_bytes() / 2;
    ++repairings_;
  }
  if (!run_.values.empty()) {
    sink_(run_);
  }
}

}  // namespace gfrx
