#include "support/formats/sdriq_reader.hpp"

#include <fmt/core.h>
#include <zlib.h>

#include <cstring>
#include <utility>

#include "detectors/air/tile.hpp"
#include "support/formats/raw_reader.hpp"

namespace gfrx {
namespace {

// Offsets in the header.
constexpr std::size_t sdriq_rate = 0;
constexpr std::size_t sdriq_frequency = 4;
constexpr std::size_t sdriq_bits = 20;
constexpr std::size_t sdriq_crc = 28;
constexpr std::size_t sdriq_header_bytes = 32;

template <typename Number>
Number field_at(std::string_view header, std::size_t offset) {
  Number number = 0;
  std::memcpy(&number, header.data() + offset, sizeof number);
  return number;
}

/// Empty if there is none.
std::string sdriq_fault(std::string_view head) {
  if (head.size() < sdriq_header_bytes) {
    return fmt::format("it is shorter than the header of {} bytes", sdriq_header_bytes);
  }
  if (crc32(0, reinterpret_cast<const Bytef*>(head.data()), sdriq_crc) !=
      field_at<std::uint32_t>(head, sdriq_crc)) {
    return "its header fails the CRC, so it is damaged or from an old version";
  }
  if (const auto bits = field_at<std::uint32_t>(head, sdriq_bits); bits != 16 && bits != 24) {
    return fmt::format("its header says {} bits, and not 16 or 24", bits);
  }
  return {};
}

}  // namespace

bool has_sdriq_header(std::string_view head) { return sdriq_fault(head).empty(); }

std::unique_ptr<Recording> open_sdriq(InputFile file, SlotShape shape, const ReadOptions& options) {
  std::string header(sdriq_header_bytes, '\0');
  header.resize(file.read(header));
  if (const std::string fault = sdriq_fault(header); !fault.empty()) {
    file.refuse(
        fmt::format("is no .sdriq file of SDRangel: {}; to read the samples alone, add --raw, "
                    "--sample-rate, and --sample-type ci16 or ci32",
                    fault));
  }
  if (shape.antennas != 1) {
    file.refuse(fmt::format("is a .sdriq file, which has one channel, but the cell has {} antennas",
                            shape.antennas));
  }
  const bool wide = field_at<std::uint32_t>(header, sdriq_bits) == 24;
  RecordingInfo info;
  info.type = {wide ? Component::i32 : Component::i16};
  options.require_type(file.name, info.type);
  info.layout = options.layout.value_or(SampleLayout::symbol_major);
  const auto rate = field_at<std::uint32_t>(header, sdriq_rate);
  if (rate > limits::sample_rate) {
    file.refuse(
        fmt::format("its header says {} samples a second, which is beyond the limit", rate));
  }
  if (rate > 0) {
    info.sample_rate = rate;
  }
  if (const auto hertz = field_at<std::uint64_t>(header, sdriq_frequency); hertz > 0) {
    info.centre_frequency = static_cast<double>(hertz);
  }
  if (file.size) {
    *file.size -= std::min<std::uint64_t>(*file.size, sdriq_header_bytes);
  }
  // The 24 bits are the low ones of 32.
  constexpr float to_full_scale = 256;
  return open_raw(std::move(file), shape, info, {}, wide ? to_full_scale : 1);
}

}  // namespace gfrx
