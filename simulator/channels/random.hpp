// Seeded random numbers. Starting a generator is free, so every slot has its own.
#pragma once

#include <cmath>
#include <cstdint>
#include <numbers>

#include "detectors/air/sequences.hpp"
#include "detectors/kernels/matrix.hpp"

namespace gfrx {

/// Also serves the distributions of <random>.
class Random {
 public:
  using result_type = std::uint64_t;

  /// Generators that differ in either number are unrelated.
  explicit Random(std::uint64_t seed, std::uint64_t stream = 0)
      : sequence_(Sequence(Sequence(seed).word(0)).word(stream)) {}

  static constexpr result_type min() { return 0; }
  static constexpr result_type max() { return UINT64_MAX; }
  result_type operator()() { return sequence_.word(drawn_++); }

  /// In [0, 1).
  double uniform() { return static_cast<double>((*this)() >> 11) * 0x1p-53; }
  double uniform(double low, double high) { return low + (high - low) * uniform(); }
  /// From 0 to count - 1.
  int below(int count) { return static_cast<int>(uniform() * count); }
  Complex phase() { return Complex(std::polar(1.0, uniform(0, 2 * std::numbers::pi))); }

  /// Circular, with unit variance. Marsaglia's polar method, on the two halves of one word.
  Complex gaussian() {
    while (true) {
      const result_type word = (*this)();
      const float x = static_cast<float>(static_cast<std::int32_t>(word)) * 0x1p-31F;
      const float y = static_cast<float>(static_cast<std::int32_t>(word >> 32)) * 0x1p-31F;
      if (const float radius = x * x + y * y; radius < 1 && radius > 0) {
        return std::sqrt(-std::log(radius) / radius) * Complex(x, y);
      }
    }
  }

 private:
  Sequence sequence_;
  std::uint64_t drawn_ = 0;
};

}  // namespace gfrx
