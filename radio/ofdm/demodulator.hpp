// From a carrier's samples to the symbols of one slot. With OFDM symbol m's body beginning at
// sample u, and the FFT's window at the whole sample w just before it,
//
//     X[m][k] = exp(2 pi j k (u - w) / N) / sqrt(N)
//               sum over n < N of y[w + n] exp(-2 pi j (f (w + n - start) / rate + k n / N)).
//
// The first factor gives a device with no delay the same phase on all its subcarriers, wherever the
// window is.
#pragma once

#include <vector>

#include "radio/ofdm/column_fft.hpp"
#include "radio/ofdm/grid.hpp"
#include "radio/ofdm/sample_buffer.hpp"

namespace gfrx {

class Demodulator {
 public:
  Demodulator(const Carrier& carrier, int antennas);

  struct Target {
    const Tile* tile = nullptr;
    /// Symbols x antennas, and the whole width of a Matrix. It may end anywhere in the slot.
    View symbols;
  };

  void demodulate(std::span<const Target> targets, const SampleBuffer& samples,
                  const Alignment& alignment);
  /// Of one OFDM symbol, in the units of `Effort`.
  [[nodiscard]] double cost() const { return ColumnFft::cost(fft_.size(), fft_.data().cols); }

 private:
  void write_row(const Target& target, int ofdm_symbol, double common_turns, double turns_a_bin);

  Carrier carrier_;
  ColumnFft fft_;
  std::vector<int> rows_;       ///< Of the bins, from -N.
  std::vector<Complex> mixer_;  ///< exp(-2 pi j f n / rate) / sqrt(N)
  std::vector<Complex> turns_;
};

}  // namespace gfrx
