// Keeps a beacon's power near its tile (docs/beacon.md). What leaks comes from the jumps between
// OFDM symbols, and two steps remove it. With N = fft_size:
//
//  1. In the first W samples of a prefix, the symbol before runs on and fades out:
//         y[n] = w[n] x[n] + (1 - w[n]) x[n - N],   w[n] = sin^2(pi (n + 1) / (2 (W + 1))).
//  2. A band-pass filter without delay, a sinc under Kaiser's window, takes what is left.
//
// The filter alone would smear each jump into the end of the symbol before, which receivers use.
#pragma once

#include <cstdint>
#include <vector>

#include "detectors/air/beacon.hpp"
#include "radio/ofdm/fft.hpp"

namespace gfrx {

class BeaconShaper {
 public:
  /// `format` must outlive it.
  explicit BeaconShaper(const BeaconFormat& format);

  /// What `beacon_samples` gives, shaped. It begins with the frame, and ends within the first OFDM
  /// symbol after the last packet. The rest of the frame is silent.
  [[nodiscard]] std::vector<Complex> samples(std::uint64_t frame,
                                             std::vector<std::uint32_t> receipts = {});

  /// No sample of any frame has a larger magnitude, whether shaped or not.
  [[nodiscard]] double peak() const { return peak_; }

 private:
  void fade(std::vector<Complex>& samples) const;
  [[nodiscard]] std::vector<Complex> filtered(const std::vector<Complex>& samples);

  const BeaconFormat* format_;
  std::vector<Complex> taps_;  ///< The middle one has no delay.
  double peak_;
  Fft forward_;
  Fft inverse_;
  std::vector<Complex> response_;
};

}  // namespace gfrx
