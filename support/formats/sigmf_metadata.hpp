// What a .sigmf-meta file says about its samples, checked.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "support/formats/input_file.hpp"
#include "support/formats/sample_type.hpp"

namespace gfrx {

/// A "sample" is SigMF's: one value for each channel.
struct SigmfCapture {
  std::uint64_t start = 0;     ///< In samples of the file.
  std::uint64_t position = 0;  ///< In samples of the original stream, from the first capture.
  std::uint64_t header_bytes = 0;
  std::optional<std::uint64_t> slot;
  std::optional<double> frequency;  ///< Hz, where this capture states it.
};

struct Instant {
  std::int64_t seconds = 0;  ///< Since 1970.
  double fraction = 0;
};

struct SigmfMetadata {
  SampleType type;
  bool real = false;  ///< The samples are said to be real; `type` is that of a pair of them.
  int channels = 1;
  std::string dataset;  ///< A bare file name; empty for the usual one.
  std::uint64_t trailing_bytes = 0;
  std::vector<SigmfCapture> captures;  ///< In order; at least one.
  std::uint64_t first_index = 0;       ///< Of the first capture, in the original stream.
  std::optional<Instant> first_time;   ///< Of the first capture.
  std::optional<std::uint64_t> symbols_per_slot;
  std::optional<double> sample_rate;
  std::optional<double> centre_frequency;  ///< Of the first capture that states it.
  float scale = 1;
};

/// Throws std::invalid_argument.
[[nodiscard]] SigmfMetadata read_sigmf_metadata(const InputFile& file);

}  // namespace gfrx
