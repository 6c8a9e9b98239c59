#include "simulator/analysis/traffic_model.hpp"

#include <cmath>

namespace gfrx {
namespace {

double log_gamma(double x) {
  int sign = 0;
  return lgamma_r(x, &sign);
}

double log_beta(double a, double b) { return log_gamma(a) + log_gamma(b) - log_gamma(a + b); }

double log_choose(int n, int k) { return -std::log(n + 1) - log_beta(k + 1, n - k + 1); }

}  // namespace

double BetaBinomial::probability(int active) const {
  return std::exp(log_choose(devices, active) + log_beta(active + alpha, devices - active + beta) -
                  log_beta(alpha, beta));
}

double BetaBinomial::mean() const { return devices * alpha / (alpha + beta); }

double BetaBinomial::variance() const {
  const double sum = alpha + beta;
  return devices * alpha * beta * (sum + devices) / (sum * sum * (sum + 1));
}

double binomial_probability(int successes, int trials, double chance) {
  if (successes < 0 || successes > trials) {
    return 0;
  }
  if (chance <= 0 || chance >= 1) {
    return successes == (chance <= 0 ? 0 : trials) ? 1 : 0;
  }
  return std::exp(log_choose(trials, successes) + successes * std::log(chance) +
                  (trials - successes) * std::log1p(-chance));
}

double collider_probability(int colliders, int active, int pilots) {
  return binomial_probability(colliders, active - 1, 1.0 / pilots);
}

double collision_probability(int active, int pilots, int slots) {
  return 1 - std::pow(1 - 1.0 / pilots, static_cast<double>(active - 1) * slots);
}

double collision_probability(const BetaBinomial& traffic, int pilots, int slots) {
  double collided = 0;
  for (int active = 1; active <= traffic.devices; ++active) {
    collided += traffic.probability(active) * active * collision_probability(active, pilots, slots);
  }
  return collided / traffic.mean();
}

}  // namespace gfrx
