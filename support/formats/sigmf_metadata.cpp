#include "support/formats/sigmf_metadata.hpp"

#include <fmt/core.h>

#include "detectors/air/limits.hpp"
#include "support/formats/sigmf_alignment.hpp"
#include "support/formats/sigmf_fields.hpp"
#include "support/text/text.hpp"

namespace gfrx {
namespace {

constexpr std::size_t max_captures = 1 << 20;
/// Leaves room to count in bytes, for the most channels and the widest type.
constexpr std::uint64_t max_sample_index = std::uint64_t{1} << 50;

std::optional<std::uint64_t> count_field(const InputFile& file, const SigmfObject& object,
                                         std::string_view key, std::uint64_t max = UINT64_MAX) {
  const auto found = object.find(key);
  if (found == object.end()) {
    return std::nullopt;
  }
  const auto& count = found->second.count;
  if (!count || *count > max) {
    file.refuse(fmt::format("{} must be a whole number from 0 to {}, not {}", key, max,
                            in_quotes(found->second.text)));
  }
  return count;
}

std::string text_field(const SigmfObject& object, std::string_view key) {
  const auto found = object.find(key);
  return found == object.end() ? "" : found->second.text;
}

/// Nothing unless it is a positive number: writers put 0 or null for what they do not know.
std::optional<double> hertz_field(const SigmfObject& object, std::string_view key) {
  const auto found = object.find(key);
  return found != object.end() && found->second.number > 0 ? found->second.number : std::nullopt;
}

void read_datatype(const InputFile& file, const SigmfObject& global, SigmfMetadata& metadata) {
  const std::string name = text_field(global, "core:datatype");
  if (name.empty()) {
    file.refuse(
        "is JSON without core:datatype in a \"global\" object, so it is not SigMF metadata");
  }
  metadata.real = name.starts_with('r');
  const auto type = parse_sample_type(metadata.real ? 'c' + name.substr(1) : name);
  if (!type || type->component == Component::bfp9) {
    file.refuse(fmt::format(
        "core:datatype is {}, but gfrx needs complex samples, such as cf32_le or ci16_le",
        in_quotes(name)));
  }
  metadata.type = *type;
}

float read_scale(const InputFile& file, const SigmfObject& global) {
  const auto found = global.find("gfrx:scale");
  const double scale = found == global.end() ? 1 : found->second.number.value_or(0);
  if (scale < 1e-30 || scale > 1e30) {
    file.refuse("gfrx:scale must be a number from 1e-30 to 1e30");
  }
  return static_cast<float>(scale);
}

struct ListedCapture {
  SigmfCapture capture;
  std::optional<std::uint64_t> global_index;
};

/// A jump forward in the global index is a gap, and a jump back restarts the count.
std::vector<SigmfCapture> place_captures(const InputFile& file, std::vector<ListedCapture> listed,
                                         std::uint64_t offset) {
  // Writers differ on whether core:sample_start counts from core:offset.
  offset = !listed.empty() && listed.front().capture.start >= offset ? offset : 0;
  std::vector<SigmfCapture> captures(listed.empty() ? 1 : 0);
  std::optional<std::uint64_t> origin;  // The global index at position 0, modulo 2^64.
  for (auto& [capture, global_index] : listed) {
    const SigmfCapture last = captures.empty() ? SigmfCapture() : captures.back();
    if (capture.start < last.start + offset) {
      file.refuse("its captures are not in the order of their core:sample_start");
    }
    const std::uint64_t listed_start = capture.start;
    capture.start -= offset;
    const std::uint64_t unbroken =
        captures.empty() ? 0 : last.position + (capture.start - last.start);
    origin = origin.value_or(global_index.value_or(listed_start) - unbroken);
    const auto jump =
        static_cast<std::int64_t>(global_index ? *global_index - *origin - unbroken : 0);
    capture.position = jump < 0 ? 0 : unbroken + jump;
    if (jump < 0) {
      origin = global_index;
    }
    if (capture.position > max_sample_index) {
      file.refuse(
          fmt::format("core:global_index moves on by more than {} samples", max_sample_index));
    }
    captures.push_back(capture);
  }
  return captures;
}

}  // namespace

SigmfMetadata read_sigmf_metadata(const InputFile& file) {
  SigmfMetadata metadata;
  std::vector<ListedCapture> listed;
  const SigmfObject global =
      read_sigmf_fields(file, [&](const SigmfObject& object) {
        if (listed.size() == max_captures) {
          file.refuse(fmt::format("has more than the limit of {} captures", max_captures));
        }
        auto& [capture, global_index] = listed.emplace_back();
        capture.start = count_field(file, object, "core:sample_start", INT64_MAX).value_or(0);
        capture.header_bytes =
            count_field(file, object, "core:header_bytes", 1ULL << 40).value_or(0);
        capture.slot = count_field(file, object, "gfrx:slot");
        global_index = count_field(file, object, "core:global_index", INT64_MAX);
        if (listed.size() == 1) {
          metadata.first_time = parse_datetime(text_field(object, "core:datetime"));
        }
        capture.frequency = hertz_field(object, "core:frequency");
        if (!metadata.centre_frequency) {
          metadata.centre_frequency = capture.frequency;
        }
      }).global;

  metadata.sample_rate = hertz_field(global, "core:sample_rate");
  read_datatype(file, global, metadata);
  metadata.channels = static_cast<int>(
      count_field(file, global, "core:num_channels", limits::antennas).value_or(1));
  if (metadata.channels == 0) {
    file.refuse("core:num_channels is 0");
  }
  metadata.dataset = text_field(global, "core:dataset");
  if (metadata.dataset.find_first_of(std::string_view("/\\\0", 3)) != std::string::npos) {
    file.refuse("core:dataset must be a bare file name, not " + in_quotes(metadata.dataset));
  }
  if (metadata.dataset.empty() && text_field(global, "core:metadata_only") == "true") {
    file.refuse("core:metadata_only says that it comes without samples");
  }
  metadata.trailing_bytes = count_field(file, global, "core:trailing_bytes", INT64_MAX).value_or(0);
  metadata.symbols_per_slot = count_field(file, global, "gfrx:symbols_per_slot");
  metadata.scale = read_scale(file, global);
  const auto offset = count_field(file, global, "core:offset", INT64_MAX).value_or(0);
  const auto first_index = listed.empty() ? std::nullopt : listed.front().global_index;
  metadata.captures = place_captures(file, std::move(listed), offset);
  // What stands before the first capture is left out, so only core:offset tells of a later start.
  metadata.first_index = first_index.value_or(offset);
  return metadata;
}

}  // namespace gfrx
