// From a slot's symbols to a carrier's samples (docs/carriers.md). Sample n of an OFDM symbol, from
// -prefix to N - 1, is
//
//     x[n] = sum over subcarriers k of X[k] exp(2 pi j k n / N) / sqrt(N),   N = fft_size.
#pragma once

#include <complex>
#include <span>
#include <vector>

#include "detectors/air/tile.hpp"
#include "radio/ofdm/fft.hpp"

namespace gfrx {

class Modulator {
 public:
  explicit Modulator(const Tile& tile);

  /// The length of a slot of so many symbols, which fill the tile.
  [[nodiscard]] std::size_t slot_samples(std::size_t symbols) const;

  /// Adds one slot, pilots first, to `samples`, which start with the slot. `delay_s` is not
  /// negative and need not be whole samples; it makes the slot end ceil(delay_s * sample_rate)
  /// samples later. What does not fit in `samples` is left out.
  void add(std::span<std::complex<float>> samples, std::span<const std::complex<float>> symbols,
           double delay_s = 0);

 private:
  Tile tile_;
  Fft inverse_;
  std::vector<std::complex<float>> spectrum_;
  std::vector<std::complex<float>> period_;
};

}  // namespace gfrx
