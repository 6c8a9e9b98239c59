// The header of NumPy's .npy files, versions 1 to 3.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "detectors/recording/input_file.hpp"
#include "detectors/recording/sample_type.hpp"

namespace gfrx {

/// Describes an array of complex values. A real array counts as one if its last axis is I and Q.
struct NpyHeader {
  SampleType type;
  bool fortran_order = false;
  std::vector<std::uint64_t> shape;  ///< Without an axis of I and Q.
  std::uint64_t values = 1;          ///< The product of `shape`; below 2^56.
  std::uint64_t data_start = 0;      ///< In bytes.

  /// Such as "(100, 64, 128)".
  [[nodiscard]] std::string shape_text() const;
};

/// Leaves `file` at the first value. Throws std::invalid_argument.
[[nodiscard]] NpyHeader read_npy_header(const InputFile& file);

}  // namespace gfrx
