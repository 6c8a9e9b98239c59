// Complex single-precision matrices in the layout that the kernels work on: row-major, with the
// real and imaginary parts of a row in separate planes.
#pragma once

#include <cassert>
#include <complex>
#include <cstddef>
#include <memory>

namespace gfrx {

using Complex = std::complex<float>;

/// A rectangle of a Matrix. Kernels touch up to one vector past the end of a row and leave it as it
/// was, so a view must come from a Matrix, and two threads may not share a row that one writes.
template <typename Real>
struct BasicView {
  Real* real = nullptr;
  Real* imag = nullptr;
  int rows = 0;
  int cols = 0;
  std::ptrdiff_t stride = 0;  ///< Floats from one row to the next.

  [[nodiscard]] Real* re(int row) const { return real + row * stride; }
  [[nodiscard]] Real* im(int row) const { return imag + row * stride; }
  [[nodiscard]] Complex operator()(int row, int col) const { return {re(row)[col], im(row)[col]}; }
  void set(int row, int col, Complex value) const {
    re(row)[col] = value.real();
    im(row)[col] = value.imag();
  }

  [[nodiscard]] BasicView block(int row, int col, int height, int width) const {
    assert(row >= 0 && col >= 0 && row + height <= rows && col + width <= cols);
    return {re(row) + col, im(row) + col, height, width, stride};
  }
  [[nodiscard]] BasicView row_range(int first, int count) const {
    return block(first, 0, count, cols);
  }
  [[nodiscard]] BasicView col_range(int first, int count) const {
    return block(0, first, rows, count);
  }
  [[nodiscard]] BasicView row(int index) const { return row_range(index, 1); }

  // NOLINTNEXTLINE(google-explicit-constructor)
  operator BasicView<const float>() const { return {real, imag, rows, cols, stride}; }
};

using View = BasicView<float>;
using ConstView = BasicView<const float>;

/// Storage of a fixed capacity, zero at first, and a view of the part in use.
class Matrix : public View {
 public:
  Matrix() = default;
  Matrix(int max_rows, int max_cols);

  /// Changes the part in use. Never allocates, and elements stay where they are.
  View resize(int height, int width) {
    assert(height <= max_rows_ && width <= max_cols_);
    rows = height;
    cols = width;
    return *this;
  }

 private:
  struct Free {
    void operator()(void* memory) const;
  };
  std::unique_ptr<void, Free> memory_;
  [[maybe_unused]] int max_rows_ = 0;
  [[maybe_unused]] int max_cols_ = 0;
};

}  // namespace gfrx
