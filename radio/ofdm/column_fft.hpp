// The discrete Fourier transform of many columns at once, of any length, by the vector kernels.
//
// A length N that is no power of two goes by Bluestein's convolution. With c[n] = exp(-pi j n^2 /
// N),
//
//     X[k] = c[k] sum over n of (x[n] c[n]) conj(c[k - n]).
#pragma once

#include <vector>

#include "detectors/kernels/matrix.hpp"

namespace gfrx {

/// X[k] = sum over n of x[n] exp(-2 pi j k n / N), in place.
class ColumnFft {
 public:
  ColumnFft(int size, int columns);

  [[nodiscard]] int size() const { return size_; }
  /// size() x columns: the samples before `forward`, and the bins after it, in the order of `row`.
  [[nodiscard]] View data() const { return work_.row_range(0, size_); }
  /// Where bin k is, for any k.
  [[nodiscard]] int row(int k) const { return rows_[(k % size_ + size_) % size_]; }
  /// Of the bins from `first` on.
  [[nodiscard]] std::vector<int> rows(int first, int count) const;

  /// From now on it has so many columns, up to those that it was made with.
  void narrow(int columns) { work_.resize(work_.rows, columns); }
  void forward();
  /// size() times the inverse of `forward`. Only for a power of two.
  void inverse();
  /// Of one `forward` and of filling its input, in the units of `Effort`.
  [[nodiscard]] static double cost(int size, int columns);

 private:
  int size_;
  Matrix work_;
  std::vector<Complex> roots_;
  std::vector<int> rows_;
  std::vector<Complex> chirp_;           ///< c; empty for a power of two.
  std::vector<Complex> chirp_spectrum_;  ///< Of conj(c), scaled for the inverse.
};

/// Fills `out` with exp(2 pi j (first + n step)).
void write_phasors(std::vector<Complex>& out, double first_turns, double step_turns);

}  // namespace gfrx
