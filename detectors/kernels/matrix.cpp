#include "detectors/kernels/matrix.hpp"

#include <cstdlib>
#include <new>

namespace gfrx {

Matrix::Matrix(int max_rows, int max_cols) : max_rows_(max_rows), max_cols_(max_cols) {
  constexpr std::ptrdiff_t line = 16;  // Floats in a cache line, and in the widest vector.
  const std::ptrdiff_t plane = (max_cols + line - 1) / line * line;
  // The spare line takes reads past the end of a row, and spreads a column over the cache's sets.
  stride = 2 * plane + line;
  const std::size_t used = static_cast<std::size_t>(max_rows * stride + line) * sizeof(float);
  std::size_t space = used + line * sizeof(float);
  // calloc, so that capacity which is never used costs no memory.
  memory_.reset(std::calloc(space, 1));
  if (!memory_) {
    throw std::bad_alloc();
  }
  void* start = memory_.get();
  real = static_cast<float*>(std::align(line * sizeof(float), used, start, space));
  imag = real + plane;
  resize(max_rows, max_cols);
}

void Matrix::Free::operator()(void* memory) const { std::free(memory); }

}  // namespace gfrx
