// Samples that follow one another in a file, with nothing between them.
#pragma once

#include "detectors/recording/input_file.hpp"
#include "detectors/recording/recording.hpp"

namespace gfrx {

/// Reads from where `file` stands: `info.values` values if that is given, else to the end.
[[nodiscard]] std::unique_ptr<Recording> open_raw(InputFile file, SlotShape shape,
                                                  const RecordingInfo& info);

}  // namespace gfrx
