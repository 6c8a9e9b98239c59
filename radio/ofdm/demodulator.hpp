// From a carrier's samples to the symbols of one slot. With OFDM symbol m's body beginning at
// sample u, and the FFT's window at the whole sample w just before it,
//
//     X[m][k] = exp(2 pi j k (u - w) / N) / sqrt(N)
//               sum over n < N of y[w + n] exp(-2 pi j (f (w + n - start) / rate + k n / N)).
//
// The first factor gives a device with no delay the same phase on all its subcarriers, wherever the
// window is.
#pragma once

#include <span>
#include <vector>

#include "radio/ofdm/fft.hpp"
#include "radio/ofdm/grid.hpp"
#include "radio/ofdm/sample_buffer.hpp"

namespace gfrx {

class Demodulator {
 public:
  /// For the first `ofdm_symbols` of a slot.
  Demodulator(const Carrier& carrier, std::vector<int> subcarriers, int ofdm_symbols);

  /// OFDM symbols x subcarriers x antennas, valid until the next call.
  std::span<const Complex> demodulate(const SampleBuffer& samples, const Alignment& alignment);
  /// Of one antenna, in the units of `Effort`.
  [[nodiscard]] double cost() const;

 private:
  /// For a few subcarriers their sums cost less than a whole FFT.
  [[nodiscard]] bool direct() const { return subcarriers_.size() <= 4; }
  void set_frequency(double frequency_hz);
  void transform(std::span<Complex> out, std::span<const Complex> frames, int antennas);

  Carrier carrier_;
  std::vector<int> subcarriers_;
  int ofdm_symbols_;
  Fft fft_;
  /// exp(-2 pi j f n / rate); where `direct`, times each subcarrier's exponential in turn.
  std::vector<Complex> mixer_;
  std::vector<Complex> padded_;
  std::vector<Complex> windows_;  ///< antennas x N
  std::vector<Complex> spectrum_;
  std::vector<Complex> symbols_;
};

}  // namespace gfrx
