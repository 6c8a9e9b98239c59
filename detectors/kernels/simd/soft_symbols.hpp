// Functions of bit LLRs.
#pragma once

#include <span>

#include "detectors/kernels/simd/functions.hpp"
#include "detectors/kernels/soft_symbols.hpp"

namespace gfrx::GFRX_SIMD {

static void soft_symbols(View mean, std::span<float> variance, ConstView a, ConstView b) {
  for (int row = 0; row < mean.rows; ++row) {
    const float total = sum_over(mean.cols, [=](int col) {
      const Pack llr = load(a, row, col) + load(b, row, col);
      const Pack bits{bit_mean(llr.re), bit_mean(llr.im)};
      store(mean, row, col, 0.70710678F * bits);
      return 1 - 0.5F * bits.energy();
    });
    variance[row] = total / static_cast<float>(mean.cols);
  }
}

static void expected_symbol_errors(std::span<float> errors, ConstView llr) {
  for (int row = 0; row < llr.rows; ++row) {
    errors[row] = sum_over(llr.cols, [=](int col) {
      const Pack bits = load(llr, row, col);
      const Floats a = exp_of_minus(bits.re);
      const Floats b = exp_of_minus(bits.im);
      const Floats odds = a + b + a * b;
      return odds / (1 + odds);
    });
  }
}

static void bit_uncertainty(std::span<Uncertainty> out, ConstView llr) {
  for (int row = 0; row < llr.rows; ++row) {
    Floats cost{};
    Floats surprise{};
    for (int col = 0; col < llr.cols; col += width) {
      const Pack bits = load(llr, row, col);
      const Floats a = exp_of_minus(bits.re);
      const Floats b = exp_of_minus(bits.im);
      const Floats total = (1 + a) * (1 + b);
      cost += first(logarithm(total), llr.cols - col);
      surprise +=
          first((magnitude(bits.re) * a * (1 + b) + magnitude(bits.im) * b * (1 + a)) / total,
                llr.cols - col);
    }
    out[row] = {sum(cost), sum(cost + surprise)};
  }
}

}  // namespace gfrx::GFRX_SIMD
