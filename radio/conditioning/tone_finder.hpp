// Points out where a stream may have a tone: at a bin that stays far above those a few bins away.
// Whether it is one is left to the `ToneCanceller`, which subtracts only what it can predict.
#pragma once

#include <span>
#include <vector>

namespace gfrx {

class ToneFinder {
 public:
  /// The spectra that one verdict rests on.
  static constexpr int spectra = 6;

  /// It looks at `count` bins from `first`, which may be negative.
  ToneFinder(int first, int count);

  /// `powers` are by bin, under a Hann window, from the most negative. `level` is the power of the
  /// cells, so that a loud moment counts for no more than a quiet one.
  void add(std::span<const float> powers, float level);
  /// Those found since the last call, in bins with their fractions.
  [[nodiscard]] std::vector<double> take();

 private:
  void find_peaks();

  int first_;  ///< The bin of sums_[0].
  std::vector<float> sums_;
  int added_ = 0;
  std::vector<double> found_;
};

}  // namespace gfrx
