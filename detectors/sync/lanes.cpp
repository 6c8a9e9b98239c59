#include "detectors/sync/lanes.hpp"

#include <algorithm>
#include <cmath>

#include "detectors/kernels/linear_algebra.hpp"

namespace gfrx {

void gather_lanes(View lanes, std::span<const Complex> values, std::ptrdiff_t start,
                  Strides strides) {
  const auto squared = [](std::complex<double> z) {
    return z.real() * z.real() + z.imag() * z.imag();
  };
  const auto ceiling = [&strides](std::ptrdiff_t distance) {
    return (std::max<std::ptrdiff_t>(distance, 0) + strides.symbol - 1) / strides.symbol;
  };
  set_zero(lanes);
  for (int lane = 0; lane < lanes.cols; ++lane) {
    const std::ptrdiff_t origin = start + lane * strides.antenna;
    const std::ptrdiff_t first = ceiling(-origin);
    const auto end = std::min<std::ptrdiff_t>(lanes.rows, ceiling(std::ssize(values) - origin));
    const auto value_at = [&](std::ptrdiff_t t) {
      const std::complex<double> value = values[origin + t * strides.symbol];
      return std::isfinite(squared(value)) ? value : 0;
    };
    std::complex<double> sum;
    double energy = 0;
    for (auto t = first; t < end; ++t) {
      sum += value_at(t);
      energy += squared(value_at(t));
    }
    const auto count = static_cast<double>(std::max<std::ptrdiff_t>(1, end - first));
    const std::complex<double> mean = sum / count;
    const double variance = energy / count - squared(mean);
    const double scale = variance > 1e-12 * energy ? 1 / std::sqrt(variance) : 0;
    for (auto t = first; t < end; ++t) {
      lanes.set(static_cast<int>(t), lane, Complex((value_at(t) - mean) * scale));
    }
  }
}

}  // namespace gfrx
