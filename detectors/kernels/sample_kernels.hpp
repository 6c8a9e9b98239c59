// The first touch of a slot's samples.
#pragma once

#include <cstddef>
#include <span>

#include "detectors/kernels/matrix.hpp"

namespace gfrx {

// Each reads out.rows x out.cols pairs of I and Q, which need not be aligned, times `scale`.
void deinterleave_f32(View out, const std::byte* pairs, float scale);
void deinterleave_i16(View out, const std::byte* pairs, float scale);
void deinterleave_i8(View out, const std::byte* pairs, float scale);

struct RowStatistics {
  float energy = 0;
  float sum_real = 0;
  float sum_imag = 0;
  float clipped = 0;  ///< Real and imaginary parts whose magnitude is `clip_level` or more.
};

void row_statistics(std::span<RowStatistics> out, ConstView in, float clip_level);

}  // namespace gfrx
