// The doctor for a carrier's samples in time. It first sees that the carrier is found, and then
// examines each cell's tiles as it would any slots.
#pragma once

#include "radio/doctor/doctor.hpp"
#include "radio/stream/radio_stream.hpp"

namespace gfrx {

/// Opens the file many times. `diagnosis` is what `readable_options` has left.
[[nodiscard]] Diagnosis diagnose_in_time(const CellGroup& group, const std::filesystem::path& path,
                                         const ReadOptions& file_options,
                                         const StreamOptions& stream_options,
                                         const FrontEndSettings& settings, Diagnosis diagnosis);

}  // namespace gfrx
