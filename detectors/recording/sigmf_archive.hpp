// A SigMF archive, read in place: tar, also with gzip or xz, or zip. Nothing is unpacked to disk.
#pragma once

#include "detectors/recording/recording.hpp"

namespace gfrx {

/// The archive holds one collection, or else one recording.
[[nodiscard]] std::unique_ptr<Recording> open_sigmf_archive(const std::filesystem::path& path,
                                                            SlotShape shape,
                                                            const ReadOptions& options);

}  // namespace gfrx
