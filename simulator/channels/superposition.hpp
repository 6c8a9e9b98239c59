// The sum of many signals at an array.
#pragma once

#include "detectors/kernels/matrix.hpp"

namespace gfrx {

/// samples(m, t) += sum over p of gains(p, m) signals(p, t), for antenna m and path p.
void superpose(View samples, ConstView gains, ConstView signals);

}  // namespace gfrx
