#include "radio/clock/tracker.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <vector>

namespace gfrx {
namespace {

constexpr std::size_t remembered_arrivals = 96;
/// A slot that is this many standard deviations from the prediction shows a jump.
constexpr double jump_deviations = 4.5;

}  // namespace

Tracker::Tracker(const Model& model)
    : model_(model), drift_variance_(model.drift_deviation * model.drift_deviation) {}

void Tracker::restart(double time_s, Measurement mean) {
  predict(time_s);
  mean_ = mean.value;
  mean_variance_ = mean.variance;
  covariance_ = 0;
  recent_.clear();
}

Measurement Tracker::mean(double time_s) const {
  const double step = time_s - time_s_;
  const double walk =
      std::abs(step) * (std::pow(model_.wander, 2) + std::pow(model_.drift_wander * step, 2) / 3);
  return {mean_ + drift_ * step,
          mean_variance_ + step * (2 * covariance_ + step * drift_variance_) + walk};
}

void Tracker::predict(double time_s) {
  const double step = time_s - time_s_;
  const Measurement predicted = mean(time_s);
  const double walk = std::abs(step) * std::pow(model_.drift_wander, 2);
  mean_ = predicted.value;
  mean_variance_ = predicted.variance;
  covariance_ += step * (drift_variance_ + walk / 2);
  drift_variance_ += walk;
  time_s_ = time_s;
}

void Tracker::observe(double time_s, std::span<const Measurement> devices) {
  if (devices.empty()) {
    return;
  }
  predict(time_s);
  const double own_variance = model_.width * model_.width / 12;
  double precision = 0;
  double innovation = 0;
  for (const Measurement& device : devices) {
    const double weight = 1 / (device.variance + own_variance);
    precision += weight;
    innovation += weight * (device.value - mean_);
  }
  innovation /= precision;
  // The devices may all be on one side, so half the width is never a jump.
  if (std::abs(innovation) >
      model_.width / 2 + jump_deviations * std::sqrt(mean_variance_ + 1 / precision)) {
    restart(time_s, {mean_, innovation * innovation});
  }

  const double total = mean_variance_ + 1 / precision;
  mean_ += innovation * mean_variance_ / total;
  drift_ += innovation * covariance_ / total;
  drift_variance_ -= covariance_ * covariance_ / total;
  covariance_ -= covariance_ * mean_variance_ / total;
  mean_variance_ -= mean_variance_ * mean_variance_ / total;

  for (const Measurement& device : devices) {
    recent_.push_back({time_s, device});
  }
  while (recent_.size() > remembered_arrivals) {
    recent_.pop_front();
  }
}

Tracker::Range Tracker::extent(double time_s) const {
  const double own_variance = model_.width * model_.width / 12;
  std::vector<double> errors{0};
  errors.reserve(recent_.size() + 1);
  Range now;
  for (const auto& [when, device] : recent_) {
    // The estimate of the device's own error, which a noisy measurement says little about.
    const double error = (device.value - mean_ - drift_ * (when - time_s_)) * own_variance /
                         (own_variance + device.variance);
    errors.push_back(error);
    if (when == time_s) {
      now = {std::min(now.low, error), std::max(now.high, error)};
    }
  }
  const std::size_t outer = errors.size() / 20;
  const auto ranked = [&errors, outer](auto order) {
    std::ranges::partial_sort(errors, errors.begin() + static_cast<std::ptrdiff_t>(outer) + 1,
                              order);
    return errors[outer];
  };
  // The past gives way where there is no room for both.
  const double low = std::min(now.low, std::max(ranked(std::less()), now.high - model_.width));
  const double high = std::max(now.high, std::min(ranked(std::greater()), low + model_.width));
  const double centre = mean(time_s).value;
  return {centre + low, centre + high};
}

}  // namespace gfrx
