// Why a recording loses packets: tries the other ways to read it, looks at its levels, and compares
// what is heard with what decodes.
#pragma once

#include <filesystem>
#include <vector>

#include "radio/doctor/causes.hpp"

namespace gfrx {

/// How far into a recording the doctor looks.
inline constexpr std::size_t scanned_values = std::size_t{1} << 25;

struct Diagnosis {
  RecordingInfo recording;
  std::vector<Finding> findings;
  DecodeCounts as_given;    ///< In the slots that were examined.
  DecodeCounts mended;      ///< The same with the findings' options.
  std::uint64_t heard = 0;  ///< With those options: packets that decode or fail their CRC.
  bool whole = true;        ///< The slots that were examined are all of the recording.

  /// Keeps the first finding of each fault.
  void add(const std::vector<Finding>& more);
};

/// `options`, with a sample type if the file is refused as real, which is then a finding. Fills in
/// `diagnosis.recording`.
[[nodiscard]] ReadOptions readable_options(const std::filesystem::path& path, SlotShape shape,
                                           ReadOptions options, Diagnosis& diagnosis);

/// Opens the file many times. Throws std::invalid_argument if it cannot be read at all.
[[nodiscard]] Diagnosis diagnose(const Cell& cell, const std::filesystem::path& path,
                                 const ReadOptions& file_options,
                                 const StreamOptions& stream_options);

}  // namespace gfrx
