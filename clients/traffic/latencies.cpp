#include "clients/traffic/latencies.hpp"

#include <algorithm>
#include <cmath>

namespace gfrx::cli {
namespace {

constexpr double growth = 1.01;
constexpr double first_bound_ms = 1e-3;

double bound_ms(std::size_t bucket) { return first_bound_ms * std::pow(growth, bucket); }

double milliseconds(std::chrono::nanoseconds time) {
  return std::chrono::duration<double, std::milli>(time).count();
}

}  // namespace

void Latencies::add(std::chrono::nanoseconds time, std::uint64_t count) {
  if (count == 0) {
    return;
  }
  const double ratio = std::max(milliseconds(time) / first_bound_ms, 1.0);
  const auto bucket = static_cast<std::size_t>(std::ceil(std::log(ratio) / std::log(growth)));
  buckets_.resize(std::max(buckets_.size(), bucket + 1));
  buckets_[bucket] += count;
  count_ += count;
  longest_ = std::max(longest_, time);
}

Latencies& Latencies::operator+=(const Latencies& other) {
  buckets_.resize(std::max(buckets_.size(), other.buckets_.size()));
  std::ranges::transform(other.buckets_, buckets_, buckets_.begin(), std::plus{});
  count_ += other.count_;
  longest_ = std::max(longest_, other.longest_);
  return *this;
}

std::uint64_t Latencies::count_within_ms(double limit) const {
  std::uint64_t within = 0;
  for (std::size_t bucket = 0; bucket < buckets_.size() && bound_ms(bucket) <= limit; ++bucket) {
    within += buckets_[bucket];
  }
  return within;
}

double Latencies::quantile_ms(double share) const {
  std::uint64_t below = 0;
  for (std::size_t bucket = 0; bucket < buckets_.size(); ++bucket) {
    below += buckets_[bucket];
    if (static_cast<double>(below) >= share * static_cast<double>(count_)) {
      return std::min(bound_ms(bucket), milliseconds(longest_));
    }
  }
  return 0;
}

}  // namespace gfrx::cli
