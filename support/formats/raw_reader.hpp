// Samples that follow one another in a file, with nothing between them.
#pragma once

#include "support/formats/input_file.hpp"
#include "support/formats/recording.hpp"

namespace gfrx {

/// Reads from where `file` stands: `info.values` values if that is given, else to the end.
/// `scale` multiplies them.
[[nodiscard]] std::unique_ptr<Recording> open_raw(InputFile file, SlotShape shape,
                                                  const RecordingInfo& info,
                                                  const std::string& warning = {}, float scale = 1);

}  // namespace gfrx
