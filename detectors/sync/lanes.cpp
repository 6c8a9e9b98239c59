#include "detectors/sync/lanes.hpp"

#include <cmath>

namespace gfrx {

void gather_lanes(View lanes, std::span<const Complex> values, std::ptrdiff_t start,
                  Strides strides) {
  const auto squared = [](std::complex<double> z) {
    return z.real() * z.real() + z.imag() * z.imag();
  };
  for (int lane = 0; lane < lanes.cols; ++lane) {
    std::complex<double> sum;
    double energy = 0;
    for (int t = 0; t < lanes.rows; ++t) {
      const std::ptrdiff_t index = start + lane * strides.antenna + t * strides.symbol;
      Complex value = index >= 0 && index < std::ssize(values) ? values[index] : Complex();
      value = std::isfinite(squared(value)) ? value : Complex();
      lanes.set(t, lane, value);
      sum += value;
      energy += squared(value);
    }
    const std::complex<double> mean = sum / static_cast<double>(lanes.rows);
    const double variance = energy / lanes.rows - squared(mean);
    const double scale = variance > 1e-12 * energy ? 1 / std::sqrt(variance) : 0;
    for (int t = 0; t < lanes.rows; ++t) {
      lanes.set(t, lane, Complex((std::complex<double>(lanes(t, lane)) - mean) * scale));
    }
  }
}

}  // namespace gfrx
