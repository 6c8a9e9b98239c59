// Why a recording does not decode: tries the other ways to read it, and looks at its levels.
#pragma once

#include <filesystem>
#include <vector>

#include "detectors/diagnosis/findings.hpp"

namespace gfrx {

struct Diagnosis {
  RecordingInfo recording;
  std::vector<Finding> findings;
  DecodeCounts as_given;  ///< In the slots that were examined.
  DecodeCounts mended;    ///< The same with the findings' options.
};

/// Opens the file many times. Throws std::invalid_argument if it cannot be read at all.
[[nodiscard]] Diagnosis diagnose(const Cell& cell, const std::filesystem::path& path,
                                 const ReadOptions& file_options,
                                 const StreamOptions& stream_options);

}  // namespace gfrx
