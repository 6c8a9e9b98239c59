// Check-node updates for layered decoding. A rule has a lane type, conversions to and from float
// LLRs, and `update`, which renews one check's messages and the totals of its bits.
#pragma once

#include "detectors/kernels/belief_propagation.hpp"
#include "detectors/kernels/simd/functions.hpp"

namespace gfrx::GFRX_SIMD {

/// Approximate min* (Jones, Valles, Smith and Villasenor): the least reliable bit hears from all
/// the others, and every other bit hears the same message, from all of them.
class MinStarRule {
 public:
  using Lane = Shorts;
  using Mask = Shorts;
  static constexpr int lanes = 2 * width;

  explicit MinStarRule(const TannerGraph& graph)
      : limit_(Lane{} + static_cast<std::int16_t>(smaller(
                            24 * unit, (INT16_MAX - input_limit) / (graph.max_bit_degree + 1)))) {}

  GFRX_INLINE static Lane from_llrs(const float* llrs) {
    const Half parts[2] = {quantise(load(llrs)), quantise(load(llrs + width))};
    return join(parts[0], parts[1], std::make_integer_sequence<int, lanes>{});
  }

  GFRX_INLINE static void to_llrs(float* llrs, const Lane& lane) {
    const auto* halves = reinterpret_cast<const std::byte*>(&lane);
    for (std::ptrdiff_t i = 0; i < 2; ++i) {
      const Ints wide = __builtin_convertvector(load<Half>(halves + i * sizeof(Half)), Ints);
      store(llrs + i * width, to_floats(wide) * (1.F / unit));
    }
  }

  GFRX_INLINE static Mask sign_bits(Lane lane) { return lane; }

  /// `fixed_degree` is 0 where the degree is known only at run time.
  template <int fixed_degree>
  GFRX_INLINE void update(Lane* totals, Lane* messages, const int* bits, int any_degree) const {
    const int degree = fixed_degree != 0 ? fixed_degree : any_degree;
    Lane incoming[fixed_degree != 0 ? fixed_degree : TannerGraph::max_check_degree];
    incoming[0] = totals[bits[0]] - messages[0];
    Lane parity = incoming[0];
    Lane least = magnitude(incoming[0]);
    Lane others = limit_;
    GFRX_UNROLL
    for (int e = 1; e < degree; ++e) {
      incoming[e] = totals[bits[e]] - messages[e];
      parity ^= incoming[e];
      const Lane size = magnitude(incoming[e]);
      const Lane lesser = smaller(least, size);
      const Lane greater = least ^ size ^ lesser;
      others = e == 1 ? smaller(others, greater) : combine(others, greater);
      least = lesser;
    }
    const Lane all = combine(others, least);
    GFRX_UNROLL
    for (int e = 0; e < degree; ++e) {
      const Lane size = magnitude(incoming[e]) == least ? others : all;
      messages[e] = (parity ^ incoming[e]) < 0 ? -size : size;
      totals[bits[e]] = incoming[e] + messages[e];
    }
  }

 private:
  using Half = std::int16_t __attribute__((vector_size(2 * width)));
  static constexpr int unit = 32;  // Steps in an LLR of 1.
  static constexpr int input_limit = TannerGraph::strongest_llr * unit;

  GFRX_INLINE static Half quantise(Floats llr) {
    const Floats size = smaller(magnitude(llr) * unit + 0.5F, splat(input_limit));
    return __builtin_convertvector(__builtin_convertvector(with_sign_of(size, llr), Ints), Half);
  }

  template <int... lane>
  GFRX_INLINE static Lane join(Half a, Half b, std::integer_sequence<int, lane...> /*lanes*/) {
    return __builtin_shufflevector(a, b, lane...);
  }

  /// The box-plus of two magnitudes, with ln(1 + exp(-x)) taken as max(0, (2.5 - x) / 4).
  GFRX_INLINE static Lane combine(Lane a, Lane b) {
    const Lane lesser = smaller(a, b);
    const Lane reach = larger(a + b - static_cast<std::int16_t>(5 * unit / 2), Lane{});
    return lesser - (larger(lesser + lesser - reach, Lane{}) >> 2);
  }

  Lane limit_;  // Keeps a bit's total inside 16 bits.
};

class SumProductRule {
 public:
  using Lane = Floats;
  using Mask = Ints;
  static constexpr int lanes = width;

  explicit SumProductRule(const TannerGraph& /*graph*/) {}

  GFRX_INLINE static Lane from_llrs(const float* llrs) {
    const Lane llr = load(llrs);
    return with_sign_of(smaller(magnitude(llr), splat(TannerGraph::strongest_llr)), llr);
  }
  GFRX_INLINE static void to_llrs(float* llrs, const Lane& lane) { store(llrs, lane); }
  GFRX_INLINE static Mask sign_bits(Lane lane) { return lane < 0; }

  template <int fixed_degree>
  void update(Lane* totals, Lane* messages, const int* bits, int degree) const {
    Lane means[TannerGraph::max_check_degree];
    Lane before = splat(0.9999998F);  // Below 1, so that every message is finite.
    for (int e = 0; e < degree; ++e) {
      totals[bits[e]] -= messages[e];
      means[e] = bit_mean(totals[bits[e]]);
      messages[e] = before;
      before *= means[e];
    }
    Lane after = splat(1);
    for (int e = degree - 1; e >= 0; --e) {
      const Lane others = messages[e] * after;
      messages[e] =
          with_sign_of(logarithm((1 + magnitude(others)) / (1 - magnitude(others))), others);
      totals[bits[e]] += messages[e];
      after *= means[e];
    }
  }
};

}  // namespace gfrx::GFRX_SIMD
