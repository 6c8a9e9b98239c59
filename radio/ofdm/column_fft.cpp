#include "radio/ofdm/column_fft.hpp"

#include <bit>
#include <cmath>
#include <numbers>
#include <numeric>

#include "detectors/kernels/linear_algebra.hpp"
#include "detectors/kernels/stream_kernels.hpp"

namespace gfrx {
namespace {

int transform_length(unsigned size) {
  return static_cast<int>(std::has_single_bit(size) ? size : std::bit_ceil(2 * size - 1));
}

std::complex<double> phasor_of(double turns) {
  return std::polar(1.0, 2 * std::numbers::pi * (turns - std::floor(turns)));
}

}  // namespace

void write_phasors(std::vector<Complex>& out, double first_turns, double step_turns) {
  // The product is written out, since the operator would check for NaN.
  const auto step = phasor_of(step_turns);
  auto phasor = phasor_of(first_turns);
  for (Complex& value : out) {
    value = Complex(phasor);
    phasor = {phasor.real() * step.real() - phasor.imag() * step.imag(),
              phasor.real() * step.imag() + phasor.imag() * step.real()};
  }
}

ColumnFft::ColumnFft(int size, int columns)
    : size_(size), work_(transform_length(size), columns), roots_(work_.rows), rows_(size) {
  const int length = work_.rows;
  write_phasors(roots_, 0, -1.0 / length);
  if (length == size) {
    for (int k = 1; k < size; ++k) {
      rows_[k] = rows_[k / 2] / 2 + k % 2 * size / 2;
    }
    return;
  }
  std::iota(rows_.begin(), rows_.end(), 0);
  const Matrix kernel(length, 1);
  for (std::int64_t n = 0; n < size; ++n) {
    chirp_.emplace_back(phasor_of(-0.5 * static_cast<double>(n * n) / size));
    const Complex tap = std::conj(chirp_.back()) / static_cast<float>(length);
    kernel.set(static_cast<int>(n), 0, tap);
    kernel.set(static_cast<int>((length - n) % length), 0, tap);
  }
  fft_columns(kernel, roots_);
  for (int index = 0; index < length; ++index) {
    chirp_spectrum_.push_back(kernel(index, 0));
  }
}

std::vector<int> ColumnFft::rows(int first, int count) const {
  std::vector<int> found(count);
  for (int index = 0; index < count; ++index) {
    found[index] = row(first + index);
  }
  return found;
}

void ColumnFft::forward() {
  if (chirp_.empty()) {
    fft_columns(work_, roots_);
    return;
  }
  turn_frames(data(), chirp_, data());
  set_zero(work_.row_range(size_, work_.rows - size_));
  fft_columns(work_, roots_);
  turn_frames(work_, chirp_spectrum_, work_);
  inverse_fft_columns(work_, roots_);
  turn_frames(data(), chirp_, data());
}

void ColumnFft::inverse() {
  assert(chirp_.empty());
  inverse_fft_columns(work_, roots_);
}

double ColumnFft::cost(int size, int columns) {
  const int lanes = whole_vectors(columns);
  const int length = transform_length(size);
  const double stages = std::log2(length) * (length == size ? 1 : 2.5);
  return static_cast<double>(lanes) * length * (2 + stages / 2);
}

}  // namespace gfrx
