// What a .sigmf-meta file says about its samples, checked.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "detectors/recording/input_file.hpp"
#include "detectors/recording/sample_type.hpp"

namespace gfrx {

/// A "sample" is SigMF's: one value for each channel.
struct SigmfCapture {
  std::uint64_t start = 0;     ///< In samples of the file.
  std::uint64_t position = 0;  ///< In samples of the original stream, from the first one recorded.
  std::uint64_t header_bytes = 0;
  std::optional<std::uint64_t> slot;
};

struct SigmfMetadata {
  SampleType type;
  int channels = 1;
  std::string dataset;  ///< A bare file name; empty for the usual one.
  std::uint64_t trailing_bytes = 0;
  std::vector<SigmfCapture> captures;  ///< In order; the first starts at 0.
  std::optional<std::uint64_t> symbols_per_slot;
  float scale = 1;
};

/// Throws std::invalid_argument.
[[nodiscard]] SigmfMetadata read_sigmf_metadata(const InputFile& file);

}  // namespace gfrx
