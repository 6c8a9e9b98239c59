#include "simulator/trials/ratio.hpp"

#include <algorithm>
#include <cmath>

namespace gfrx {
namespace {

constexpr double normal_quantile = 1.96;

/// Student's 97.5% point, to 2% from two degrees of freedom on.
double student_quantile(double freedom) {
  return freedom < 2 ? 12.71 : normal_quantile + 2.4 / freedom + 4.3 / (freedom * freedom);
}

}  // namespace

void Ratio::add(double count, double total) {
  if (total > 0) {
    clusters_ += 1;
    count_ += count;
    total_ += total;
    count_squares_ += count * count;
    total_squares_ += total * total;
    products_ += count * total;
  }
}

Ratio& Ratio::operator+=(const Ratio& other) {
  clusters_ += other.clusters_;
  count_ += other.count_;
  total_ += other.total_;
  count_squares_ += other.count_squares_;
  total_squares_ += other.total_squares_;
  products_ += other.products_;
  return *this;
}

double Ratio::variance() const {
  if (clusters_ < 2) {
    return 0;
  }
  const double r = value();
  const double residuals =
      std::max(count_squares_ - 2 * r * products_ + r * r * total_squares_, 0.);
  return clusters_ / (clusters_ - 1) * residuals / (total_ * total_);
}

Interval Ratio::share_interval() const {
  const double p = value();
  const bool spread = variance() > 0 && p > 0 && p < 1;
  const double trials = spread ? std::min(p * (1 - p) / variance(), total_) : clusters_;
  const double z = spread ? student_quantile(clusters_ - 1) : normal_quantile;
  const double pull = z * z / trials;
  const double centre = (p + pull / 2) / (1 + pull);
  const double reach = std::sqrt(pull * (p * (1 - p) + pull / 4)) / (1 + pull);
  return {p == 0 ? 0 : std::max(centre - reach, 0.), p == 1 ? 1 : std::min(centre + reach, 1.)};
}

Interval Ratio::mean_interval() const {
  const double reach = student_quantile(clusters_ - 1) * std::sqrt(variance());
  return {std::max(value() - reach, 0.), value() + reach};
}

}  // namespace gfrx
