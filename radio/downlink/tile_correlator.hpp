// Where known symbols of a tile begin in some samples. With Y their spectrum and S that of the
// symbols' waveform, it is the d at which
//
//     R(d) = | sum over the tile's band of Y[b] conj(S[b]) exp(2 pi j b d / size) |
//
// is highest. Y is limited to a few times its median, so that DC and spurs count for little.
#pragma once

#include <span>
#include <vector>

#include "detectors/kernels/matrix.hpp"
#include "radio/ofdm/fft.hpp"
#include "radio/ofdm/modulator.hpp"

namespace gfrx {

class TileCorrelator {
 public:
  /// For up to `most_samples` at a time.
  TileCorrelator(const Tile& tile, std::int64_t most_samples);

  /// The symbols to look for, which fill whole OFDM symbols.
  void expect(std::span<const Complex> symbols);
  /// From 0 to `latest`, with its fraction.
  [[nodiscard]] double find(std::span<const Complex> samples, int latest);

 private:
  Modulator modulator_;
  Fft forward_;
  Fft inverse_;
  int first_bin_;
  double resolution_;              ///< In samples: one over the tile's width.
  std::vector<Complex> expected_;  ///< conj(S), over the band.
  std::vector<Complex> matched_;   ///< Y conj(S), likewise.
  std::vector<float> powers_;
  std::vector<Complex> phasors_;
  std::vector<Complex> time_;
  std::vector<Complex> spectrum_;
};

}  // namespace gfrx
