#include "simulator/analysis/sum_rate.hpp"

#include <cmath>
#include <random>

namespace gfrx {
namespace {

void accumulate_rates(Rates& total, double weight, const Rates& rates) {
  total.perfect += weight * rates.perfect;
  total.estimated += weight * rates.estimated;
}

int pick_pilot(Random& random, int first, int pilots) {
  return first + static_cast<int>(random.uniform() * (pilots - first));
}

}  // namespace

Rates theorem_sum_rate(const BetaBinomial& traffic, const Uplink& uplink, int draws,
                       std::uint64_t seed) {
  constexpr double negligible_share = 1e-6;
  Random random(seed);
  Rates total;
  for (int active = 1; active <= traffic.devices; ++active) {
    std::vector<int> chosen(active);
    for (int colliders = 0; colliders < active; ++colliders) {
      const double weight = traffic.probability(active) * active *
                            collider_probability(colliders, active, uplink.pilots);
      const double share = weight / traffic.mean();
      const int count = share < negligible_share ? 0 : static_cast<int>(std::ceil(share * draws));
      for (int draw = 0; draw < count; ++draw) {
        for (int k = 0; k < active; ++k) {
          chosen[k] = k <= colliders ? 0 : pick_pilot(random, 1, uplink.pilots);
        }
        accumulate_rates(total, weight / count, draw_rates(uplink, chosen, 1, random));
      }
    }
  }
  return total;
}

Rates simulated_sum_rate(const BetaBinomial& traffic, const Uplink& uplink, int slots,
                         std::uint64_t seed) {
  Random random(seed, 1);
  Rates total;
  for (int slot = 0; slot < slots; ++slot) {
    const double busy = std::gamma_distribution(traffic.alpha)(random);
    const double activity = busy / (busy + std::gamma_distribution(traffic.beta)(random));
    std::vector<int> chosen;
    for (int device = 0; device < traffic.devices; ++device) {
      if (random.uniform() < activity) {
        chosen.push_back(pick_pilot(random, 0, uplink.pilots));
      }
    }
    const int active = static_cast<int>(chosen.size());
    accumulate_rates(total, 1.0 / slots, draw_rates(uplink, chosen, active, random));
  }
  return total;
}

}  // namespace gfrx
