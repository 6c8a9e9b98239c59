#include "detectors/recording/sigmf_writer.hpp"

#include <fmt/core.h>

#include <cerrno>
#include <stdexcept>
#include <utility>

#include "detectors/config/text.hpp"

namespace gfrx {
namespace {

const char* sigmf_datatype(SampleFormat format) {
  switch (format) {
    case SampleFormat::cf32:
      return "cf32_le";
    case SampleFormat::ci16:
      return "ci16_le";
    case SampleFormat::ci8:
      return "ci8";
    default:
      throw std::invalid_argument("SigMF recordings are written as cf32, ci16 or ci8");
  }
}

std::filesystem::path sigmf_file(std::filesystem::path base, const char* extension) {
  const auto given = base.extension();
  if (given == ".sigmf-meta" || given == ".sigmf-data" || given == ".sigmf") {
    base.replace_extension();
  }
  return base += extension;
}

std::string json_string(std::string_view text) {
  std::string out = "\"";
  for (const char letter : printable(text)) {
    out += letter == '"' || letter == '\\' ? std::string{'\\', letter} : std::string{letter};
  }
  return out + '"';
}

void check_written(const std::ostream& stream, const std::filesystem::path& path) {
  if (!stream) {
    const std::string cause = std::generic_category().message(errno);
    throw std::runtime_error(fmt::format("cannot write {}: {}", printable(path.string()), cause));
  }
}

}  // namespace

SigmfWriter::SigmfWriter(const std::filesystem::path& base, SigmfSettings settings)
    : settings_(std::move(settings)),
      data_path_(sigmf_file(base, ".sigmf-data")),
      metadata_path_(sigmf_file(base, ".sigmf-meta")),
      bytes_(slot_bytes(settings_.format, settings_.antennas, settings_.symbols)),
      samples_(settings_.antennas, settings_.symbols),
      scratch_(settings_.symbols, settings_.antennas) {
  sigmf_datatype(settings_.format);
  data_.open(data_path_, std::ios::binary);
  flush();
}

SigmfWriter::~SigmfWriter() {
  try {
    flush();
  } catch (const std::exception&) {
    return;
  }
}

void SigmfWriter::write(std::uint64_t slot, const RawSlot& raw) {
  decode_samples(samples_, raw, scratch_);
  write(slot, samples_);
}

void SigmfWriter::write(std::uint64_t slot, ConstView samples) {
  if (slots_ == 0 || slot != next_slot_) {
    begin_capture(slot);
  }
  encode_samples(bytes_, {settings_.format, SampleLayout::symbol_major, settings_.scale}, samples);
  data_.write(reinterpret_cast<const char*>(bytes_.data()),
              static_cast<std::streamsize>(bytes_.size()));
  check_written(data_, data_path_);
  ++slots_;
  next_slot_ = slot + 1;
}

void SigmfWriter::begin_capture(std::uint64_t slot) {
  // SigMF's global index only grows, and has 63 bits; gfrx:slot holds any slot number.
  constexpr std::uint64_t most_skipped = std::uint64_t{1} << 40;
  if (slots_ > 0 && slot > next_slot_ && slot - next_slot_ < most_skipped - skipped_slots_) {
    skipped_slots_ += slot - next_slot_;
  }
  captures_ +=
      fmt::format(R"({}    {{"core:sample_start": {}, "core:global_index": {}, "gfrx:slot": {}}})",
                  captures_.empty() ? "\n" : ",\n", slots_ * settings_.symbols,
                  (slots_ + skipped_slots_) * settings_.symbols, slot);
  metadata_stale_ = true;
}

std::string SigmfWriter::metadata() const {
  const auto& rate = settings_.sample_rate;
  return fmt::format(R"({{
  "global": {{
    "core:version": "1.2.0",
    "core:datatype": "{}",
    "core:num_channels": {},{}
    "core:description": {},
    "core:recorder": "gfrx",
    "core:extensions": [{{"name": "gfrx", "version": "1.0.0", "optional": true}}],
    "gfrx:symbols_per_slot": {},
    "gfrx:scale": {}
  }},
  "captures": [{}
  ],
  "annotations": []
}}
)",
                     sigmf_datatype(settings_.format), settings_.antennas,
                     rate ? fmt::format("\n    \"core:sample_rate\": {},", *rate) : "",
                     json_string(settings_.description), settings_.symbols, settings_.scale,
                     captures_);
}

void SigmfWriter::flush() {
  if (data_.is_open() && metadata_stale_) {
    // Renamed into place, so that a crash never leaves half of it.
    const auto draft = std::filesystem::path(metadata_path_) += ".new";
    std::ofstream file(draft, std::ios::binary);
    file << metadata();
    file.close();
    check_written(file, draft);
    std::filesystem::rename(draft, metadata_path_);
    metadata_stale_ = false;
  }
  check_written(data_.flush(), data_path_);
}

}  // namespace gfrx
