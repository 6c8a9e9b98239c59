#include "detectors/recording/recording.hpp"

#include "detectors/config/text.hpp"
#include "detectors/recording/npy_reader.hpp"
#include "detectors/recording/raw_reader.hpp"
#include "detectors/recording/sigmf_archive.hpp"
#include "detectors/recording/sigmf_reader.hpp"

namespace gfrx {
namespace {

bool file_exists(const std::filesystem::path& path) {
  std::error_code error;
  return std::filesystem::is_regular_file(path, error);
}

bool is_archive_name(std::string_view name) {
  return name.ends_with(".sigmf") || name.ends_with(".sigmf.gz") || name.ends_with(".sigmf.xz") ||
         name.ends_with(".sigmf.zip") || name.ends_with(".tar") || name.ends_with(".tar.gz");
}

/// Such as ".cs16"; GNU Radio's cf32 for any other.
SampleType type_by_extension(std::string_view name) {
  return parse_sample_type(name.substr(name.rfind('.') + 1)).value_or(SampleType());
}

}  // namespace

SampleType ReadOptions::applied_to(SampleType type) const {
  type.component = component.value_or(type.component);
  type.big_endian = big_endian.value_or(type.big_endian) && type.has_byte_order();
  return type;
}

std::unique_ptr<Recording> open_recording(const std::filesystem::path& path, SlotShape shape,
                                          const ReadOptions& options) {
  const std::string name = lower_case(path.filename().string());
  if (!options.raw) {
    if (name.ends_with(".sigmf-meta") || name.ends_with(".sigmf-collection")) {
      return open_sigmf(open_input, path, shape, options);
    }
    if (name.ends_with(".sigmf-data")) {
      return open_sigmf(open_input, sigmf_sibling(path, ".sigmf-meta"), shape, options);
    }
    if (const auto metadata = std::filesystem::path(path) += ".sigmf-meta";
        !file_exists(path) && file_exists(metadata)) {
      return open_sigmf(open_input, metadata, shape, options);
    }
    if (is_archive_name(name)) {
      return open_sigmf_archive(path, shape, options);
    }
    if (name.ends_with(".npy")) {
      return open_npy(open_input(path), shape, options);
    }
  }
  RecordingInfo info;
  info.type = options.applied_to(type_by_extension(name));
  info.layout = options.layout.value_or(SampleLayout::symbol_major);
  return open_raw(open_input(path), shape, info);
}

}  // namespace gfrx
