// Which value of a stream belongs to the first antenna. Pilots cannot tell, since every antenna
// hears them; but antennas that hear the same symbols are correlated, and those on either side of a
// boundary are not.
#pragma once

#include <span>
#include <vector>

#include "radio/slots/lanes.hpp"

namespace gfrx {

class AntennaCut {
 public:
  AntennaCut(SlotShape shape, SampleLayout layout);

  /// Whether the antennas of one slot have more in common than noise would. Always true for an
  /// array too small to tell.
  [[nodiscard]] bool correlated(std::span<const Complex> slot);

  /// By how many antennas, from 0, the boundaries in `values` lie after those at `offset`. It is
  /// 0 unless the samples clearly say otherwise.
  [[nodiscard]] int find(std::span<const Complex> values, std::ptrdiff_t offset);

 private:
  /// Sets the real plane of `gram_` to the squared correlations, less what chance gives.
  void correlate(std::span<const Complex> values, std::ptrdiff_t start, int lanes);
  [[nodiscard]] float sum_of_block(int row, int col, int size) const;

  SlotShape shape_;
  Strides strides_;
  Matrix lanes_;
  Matrix gram_;
};

}  // namespace gfrx
