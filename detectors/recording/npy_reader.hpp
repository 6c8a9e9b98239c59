// A .npy array as a recording. Its shape tells which axis is which (docs/recordings.md).
#pragma once

#include "detectors/recording/input_file.hpp"
#include "detectors/recording/recording.hpp"

namespace gfrx {

[[nodiscard]] std::unique_ptr<Recording> open_npy(InputFile file, SlotShape shape,
                                                  const ReadOptions& options);

}  // namespace gfrx
