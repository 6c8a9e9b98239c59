#include "detectors/recording/npy_matrix.hpp"

#include <fmt/core.h>

#include <array>
#include <cmath>

#include "detectors/recording/npy_header.hpp"

namespace gfrx {

std::vector<std::vector<std::complex<float>>> read_npy_matrix(const InputFile& file) {
  constexpr std::uint64_t max_values = 1 << 24;
  const NpyHeader header = read_npy_header(file);
  if (header.shape.size() != 2 || header.values > max_values) {
    file.refuse(fmt::format("expected rows and columns of at most {} values, received the shape {}",
                            max_values, header.shape_text()));
  }
  std::vector<std::vector<std::complex<float>>> rows;
  std::array<char, 16> bytes{};
  for (std::uint64_t index = 0; index < header.values; ++index) {
    if (file.read({bytes.data(), header.type.bytes()}) != header.type.bytes()) {
      file.refuse(fmt::format("ends after {} of its {} values", index, header.values));
    }
    const auto row = header.fortran_order ? index % header.shape[0] : index / header.shape[1];
    if (row == rows.size()) {
      rows.emplace_back();
    }
    std::complex<float>& value = rows[row].emplace_back();
    convert_values({&value, 1}, bytes.data(), header.type);
    if (!std::isfinite(value.real()) || !std::isfinite(value.imag())) {
      file.refuse(fmt::format("the value at [{}, {}] is not finite", row, rows[row].size() - 1));
    }
  }
  return rows;
}

}  // namespace gfrx
