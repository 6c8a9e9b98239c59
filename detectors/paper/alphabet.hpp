// Decisions on the zero-augmented alphabet: the four QPSK symbols and silence. A cost is minus a
// log-probability, up to a constant.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>

#include "detectors/air/modulation.hpp"

namespace gfrx {

inline constexpr int augmented_symbols = silent_symbol + 1;
inline constexpr float infinite_cost = std::numeric_limits<float>::infinity();

/// What is believed about a symbol before its samples are seen.
struct SymbolPrior {
  Complex llr;                    ///< Of its two bits.
  float silence = infinite_cost;  ///< The cost of silence over that of the likeliest symbol.

  /// Silence has the probability 1 - activity, and the bits share out the rest.
  static SymbolPrior of(float activity, Complex llr) {
    constexpr float sure = 0.999F;
    if (activity >= sure) {
      return {llr};
    }
    const float spread =
        (1 + std::exp(-std::abs(llr.real()))) * (1 + std::exp(-std::abs(llr.imag())));
    return {llr, std::log(activity / ((1 - activity) * spread))};
  }

  [[nodiscard]] float cost(std::uint8_t symbol) const {
    if (symbol == silent_symbol) {
      return silence;
    }
    const int against = symbol ^ qpsk_index(llr);
    return static_cast<float>(against >> 1) * std::abs(llr.real()) +
           static_cast<float>(against & 1) * std::abs(llr.imag());
  }
};

/// A filter's output taken as the symbol in Gaussian noise. In the paper's terms the output is
/// mu x plus noise of variance zeta^2, and the precision is mu^2 / zeta^2.
struct Likelihood {
  static constexpr float llr_per_amplitude = 4 * qpsk_amplitude;

  Complex llr;  ///< Extrinsic, of the two bits.
  float precision = 0;

  /// From the output of an MMSE filter, by dividing out the Gaussian prior that the filter assumed.
  static Likelihood of(Complex output, float inverse_error, Complex mean, float inverse_variance) {
    constexpr float least_precision = 1e-3F;
    return {llr_per_amplitude * (output * inverse_error - mean * inverse_variance),
            std::max(inverse_error - inverse_variance, least_precision)};
  }

  /// The unbiased estimate of the symbol.
  [[nodiscard]] Complex estimate() const { return llr / (llr_per_amplitude * precision); }

  /// Over that of silence.
  [[nodiscard]] float cost(std::uint8_t symbol) const {
    const Complex point = qpsk_point(symbol);
    const float match = point.real() * llr.real() + point.imag() * llr.imag();
    return symbol == silent_symbol ? 0 : precision - qpsk_amplitude * match;
  }
};

/// The symbol of greatest posterior probability.
[[nodiscard]] inline std::uint8_t decide(const Likelihood& likelihood, const SymbolPrior& prior) {
  const std::uint8_t symbol = qpsk_index(likelihood.llr + prior.llr);
  const bool silent =
      prior.silence < infinite_cost && prior.silence < likelihood.cost(symbol) + prior.cost(symbol);
  return silent ? silent_symbol : symbol;
}

/// ln(4 (1 - rho) / rho): what a symbol costs more than silence.
[[nodiscard]] inline float sparsity_penalty(float activity) {
  return std::log(4 * (1 - activity) / activity);
}

/// The reliable discs of the shadow area constraint; outside them an estimate is in the shadow.
struct ShadowArea {
  float radius = infinite_cost;  ///< Around each symbol. That around zero is 1 - radius.

  static ShadowArea of(float activity) {
    // A wider disc would reach to the decision boundary, 0.71 away, and hide most errors.
    constexpr float widest = 0.6F;
    return {1 / std::max(sparsity_penalty(activity), 1 / widest)};
  }

  [[nodiscard]] bool covers(Complex estimate, std::uint8_t symbol) const {
    const float reach = symbol == silent_symbol ? 1 - radius : radius;
    return std::norm(estimate - qpsk_point(symbol)) > reach * reach;
  }
};

}  // namespace gfrx
