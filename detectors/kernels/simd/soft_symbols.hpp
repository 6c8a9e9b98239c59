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
    Floats excess{};
    Floats variance{};
    for (int col = 0; col < llr.cols; col += width) {
      const Pack bits = load(llr, row, col);
      const Pack odds{exp_of_minus(bits.re), exp_of_minus(bits.im)};
      const Floats total = (1 + odds.re) * (1 + odds.im);
      const Floats inverse = 1 / total;
      // Each bit's magnitude times the probability that its sign is right.
      const Floats a = smaller(magnitude(bits.re), splat(80)) * (1 + odds.im) * inverse;
      const Floats b = smaller(magnitude(bits.im), splat(80)) * (1 + odds.re) * inverse;
      cost += first(logarithm(total), llr.cols - col);
      excess += first(a * odds.re + b * odds.im, llr.cols - col);
      variance += first(a * a * odds.re + b * b * odds.im, llr.cols - col);
    }
    out[row] = {sum(cost), sum(cost + excess), sum(variance)};
  }
}

}  // namespace gfrx::GFRX_SIMD
