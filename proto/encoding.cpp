#include "proto/encoding.hpp"

#include <array>
#include <utility>

namespace gfrx {
namespace {

constexpr std::array wire_formats = {
    std::pair{v1::SAMPLE_FORMAT_CF32_LE, SampleFormat::cf32},
    std::pair{v1::SAMPLE_FORMAT_CI16_LE, SampleFormat::ci16},
    std::pair{v1::SAMPLE_FORMAT_CI8, SampleFormat::ci8},
    std::pair{v1::SAMPLE_FORMAT_BFP9, SampleFormat::bfp9},
};

}  // namespace

std::optional<SampleFormat> from_wire(v1::SampleFormat format) {
  for (const auto& [name, meaning] : wire_formats) {
    if (name == format) {
      return meaning;
    }
  }
  return std::nullopt;
}

std::optional<SampleLayout> from_wire(v1::SampleLayout layout) {
  switch (layout) {
    case v1::SAMPLE_LAYOUT_ANTENNA_MAJOR:
      return SampleLayout::antenna_major;
    case v1::SAMPLE_LAYOUT_SYMBOL_MAJOR:
      return SampleLayout::symbol_major;
    default:
      return std::nullopt;
  }
}

void set_encoding(v1::SlotBatch& header, const SampleEncoding& encoding) {
  for (const auto& [name, meaning] : wire_formats) {
    if (meaning == encoding.format) {
      header.set_format(name);
    }
  }
  header.set_layout(encoding.layout == SampleLayout::antenna_major
                        ? v1::SAMPLE_LAYOUT_ANTENNA_MAJOR
                        : v1::SAMPLE_LAYOUT_SYMBOL_MAJOR);
  header.set_scale(encoding.scale);
}

}  // namespace gfrx
