// A SigMF recording, or a collection of them, on disk or in an archive.
#pragma once

#include "detectors/recording/input_file.hpp"
#include "detectors/recording/recording.hpp"

namespace gfrx {

/// `path` is a .sigmf-meta or a .sigmf-collection file.
[[nodiscard]] std::unique_ptr<Recording> open_sigmf(const FileOpener& open,
                                                    const std::filesystem::path& path,
                                                    SlotShape shape, const ReadOptions& options);

/// The same base name with another extension.
[[nodiscard]] inline std::filesystem::path sigmf_sibling(std::filesystem::path path,
                                                         const char* extension) {
  return path.replace_extension(extension);
}

}  // namespace gfrx
