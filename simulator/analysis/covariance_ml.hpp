// Plain covariance maximum likelihood, the usual reference for activity detection. It shares no
// code with the detectors.
//
// With pilots p_k, powers g_k and noise variance N0, each antenna's pilot samples are Gaussian with
// covariance C = N0 I + sum of g_k p_k p_k^H. Given their sample covariance S, coordinate descent
// lowers log det C + trace(C^-1 S) by the exact step
//
//     g_k += max((q^H S q - p_k^H q) / (p_k^H q)^2, -g_k),    q = C^-1 p_k.
#pragma once

#include <vector>

#include "detectors/air/cell.hpp"
#include "simulator/channels/random.hpp"

namespace gfrx {

/// The powers g_k of a cell's signatures, from its pilot samples (antennas x pilot_symbols).
/// `random` sets the order of the coordinates.
[[nodiscard]] std::vector<float> covariance_ml_powers(const Cell& cell, ConstView pilot_samples,
                                                      float noise_variance, Random& random);

}  // namespace gfrx
