#include "support/formats/gnuradio_message.hpp"

#include <array>
#include <bit>
#include <cmath>
#include <string_view>

namespace gfrx {
namespace {

/// Reading past the end gives zeros and sets `failed`.
struct ByteCursor {
  std::span<const char> rest;
  bool failed = false;

  std::span<const char> take(std::uint64_t count) {
    failed |= count > rest.size();
    const auto taken = rest.first(failed ? 0 : count);
    rest = rest.subspan(taken.size());
    return taken;
  }
  std::uint64_t number(std::size_t bytes, bool big_endian = true) {
    std::uint64_t value = 0;
    const auto taken = take(bytes);
    for (std::size_t i = 0; i < taken.size(); ++i) {
      value = value << 8 | static_cast<std::uint8_t>(taken[big_endian ? i : bytes - 1 - i]);
    }
    return value;
  }
};

enum PmtType : std::uint8_t {
  pmt_true,
  pmt_false,
  pmt_symbol,
  pmt_int32,
  pmt_double,
  pmt_complex,
  pmt_null,
  pmt_pair,
  pmt_vector,
  pmt_dict,
  pmt_uniform_vector,
  pmt_uint64,
  pmt_tuple,
  pmt_int64,
};

void skip_uniform_vector(ByteCursor& cursor) {
  // u8, s8, u16, s16, u32, s32, u64, s64, f32, f64, c32, c64
  constexpr std::array<std::uint64_t, 12> element_bytes{1, 1, 2, 2, 4, 4, 8, 8, 4, 8, 8, 16};
  const std::uint64_t subtype = cursor.number(1) & 0x7F;
  const std::uint64_t count = cursor.number(4);
  cursor.take(cursor.number(1));
  cursor.failed |= subtype >= element_bytes.size();
  cursor.take(cursor.failed ? 0 : count * element_bytes[subtype]);
}

/// Passes over the head of one PMT, and returns how many PMTs it holds.
std::uint64_t skip_pmt_head(ByteCursor& cursor) {
  switch (cursor.number(1)) {
    case pmt_true:
    case pmt_false:
    case pmt_null:
      break;
    case pmt_symbol:
      cursor.take(cursor.number(2));
      break;
    case pmt_int32:
      cursor.take(4);
      break;
    case pmt_double:
    case pmt_uint64:
    case pmt_int64:
      cursor.take(8);
      break;
    case pmt_complex:
      cursor.take(16);
      break;
    case pmt_uniform_vector:
      skip_uniform_vector(cursor);
      break;
    case pmt_pair:
    case pmt_dict:
      return 2;
    case pmt_vector:
    case pmt_tuple:
      return cursor.number(4);
    default:
      cursor.failed = true;
  }
  return 0;
}

/// Takes a tag that UHD writes into `message`. `tag` is a copy, at the tag's key.
void read_uhd_tag(TaggedMessage& message, std::uint64_t item_offset, ByteCursor tag) {
  if (tag.number(1) != pmt_symbol) {
    return;
  }
  const auto name = tag.take(tag.number(2));
  const std::string_view key(name.data(), name.size());
  const auto real = [&tag] {
    return tag.number(1) == pmt_double ? std::bit_cast<double>(tag.number(8)) : NAN;
  };
  if (key == "rx_rate") {
    if (const double rate = real(); std::isfinite(rate) && rate >= 1) {
      message.sample_rate = rate;
    }
  } else if (key == "rx_freq") {
    if (const double frequency = real(); std::isfinite(frequency) && frequency > 0) {
      message.frequency = frequency;
    }
  } else if (key == "rx_time" && tag.number(1) == pmt_tuple && tag.number(4) == 2) {
    // UHD writes the seconds as uint64; from Python they become a plain integer.
    const std::uint64_t type = tag.number(1);
    const std::uint64_t seconds = tag.number(type == pmt_int32 ? 4 : 8);
    if (const double fraction = real();
        std::isfinite(fraction) && (type == pmt_uint64 || type == pmt_int64 || type == pmt_int32)) {
      message.times.push_back({item_offset, seconds, fraction});
    }
  }
}

constexpr std::string_view tag_mark = "\xF0\x5F\x01";

}  // namespace

bool has_tag_mark(std::span<const char> message) {
  return std::string_view(message.data(), message.size()).starts_with(tag_mark);
}

std::optional<TaggedMessage> parse_tagged_message(std::span<const char> message) {
  ByteCursor cursor{message, !has_tag_mark(message)};
  cursor.take(tag_mark.size());
  TaggedMessage tagged;
  tagged.item_offset = cursor.number(8, false);
  for (std::uint64_t tags = cursor.number(8, false); tags > 0 && !cursor.failed; --tags) {
    const std::uint64_t item_offset = cursor.number(8, false);
    read_uhd_tag(tagged, item_offset, cursor);
    // Its key, value and source. Counting what is still due needs no recursion.
    for (std::uint64_t due = 3; due > 0 && !cursor.failed; --due) {
      due += skip_pmt_head(cursor);
    }
  }
  tagged.items = cursor.rest;
  return cursor.failed ? std::nullopt : std::optional(std::move(tagged));
}

}  // namespace gfrx
