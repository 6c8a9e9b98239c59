// Where in time and in frequency some samples have their power.
#pragma once

#include <complex>
#include <span>
#include <vector>

namespace gfrx {

/// A run of frequencies with more than noise, in cycles a sample.
struct Band {
  double low = 0;
  double high = 0;
  double excess = 0;  ///< Its power above the noise, summed over its bins.

  [[nodiscard]] double centre() const { return (low + high) / 2; }
  [[nodiscard]] double width() const { return high - low; }
};

/// The first frames of the `count` strongest stretches of `length` frames, strongest first. They do
/// not overlap.
[[nodiscard]] std::vector<std::size_t> strongest_stretches(
    std::span<const std::complex<float>> values, int antennas, std::size_t length,
    std::size_t count);

/// The bands that stand out of the noise, strongest first, by an FFT of `bins`. DC is left out.
[[nodiscard]] std::vector<Band> occupied_bands(std::span<const std::complex<float>> values,
                                               int antennas, int bins);

}  // namespace gfrx
