// The paper's traffic: how many devices are active, and how many of them share a pilot.
#pragma once

namespace gfrx {

/// The number of active devices, when they all share one activity drawn from Beta(alpha, beta).
struct BetaBinomial {
  int devices = 128;
  double alpha = 4;
  double beta = 8;

  [[nodiscard]] double probability(int active) const;
  [[nodiscard]] double mean() const;
  [[nodiscard]] double variance() const;
};

[[nodiscard]] double binomial_probability(int successes, int trials, double chance);

/// p(c | K): that exactly `colliders` of the other active devices pick a given device's pilot.
[[nodiscard]] double collider_probability(int colliders, int active, int pilots);

/// That a device shares its pilot in at least one of `slots` slots.
[[nodiscard]] double collision_probability(int active, int pilots, int slots = 1);

/// The same for a packet taken at random from this traffic.
[[nodiscard]] double collision_probability(const BetaBinomial& traffic, int pilots, int slots = 1);

}  // namespace gfrx
