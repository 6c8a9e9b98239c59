// The inner loops of adaptive filters.
#pragma once

#include <span>

#include "detectors/kernels/matrix.hpp"

namespace gfrx {

/// out(r, c) = keep out(r, c) + column[r] row(0, c)
void add_outer_product(View out, float keep, std::span<const Complex> column, ConstView row);

/// Shrinks each |w| below 1 / xi by gamma xi (1 - xi |w|), never past zero. `support` gets each
/// column's smoothed l0 norm before that, the sum of min(1, xi |w|).
void attract_to_zero(View taps, std::span<float> support, float gamma, float xi);

}  // namespace gfrx
