// From bit LLRs to QPSK symbols. A matrix of LLRs holds each symbol's first bit in the real part
// and its second in the imaginary part; a positive LLR means bit 0.
#pragma once

#include <span>

#include "detectors/kernels/matrix.hpp"

namespace gfrx {

/// The mean of each symbol under the LLRs `a + b`, and each row's average variance.
void soft_symbols(View mean, std::span<float> variance, ConstView a, ConstView b);

/// For each row, the expected number of symbols that the signs of its LLRs get wrong.
void expected_symbol_errors(std::span<float> errors, ConstView llr);

/// Of the surprise (minus the log-probability, in nats) of a word drawn from a row of LLRs.
struct Uncertainty {
  float cost = 0;     ///< Its least value: that of the signs.
  float entropy = 0;  ///< Its mean.
  float variance = 0;
};

void bit_uncertainty(std::span<Uncertainty> out, ConstView llr);

}  // namespace gfrx
