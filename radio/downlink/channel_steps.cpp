#include "radio/downlink/channel_steps.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

namespace gfrx {
namespace {

/// A smaller difference may be the mast's own echoes, and the detector takes it for such.
constexpr double least_slip_s = 1e-6;
constexpr double least_slip_samples = 0.75;
constexpr double slip_deviations = 5;
/// The values wait for the latest channel: for at most this long, and this many (16 MB).
constexpr double most_lag_s = 0.25;
constexpr double most_lagging_values = 1 << 21;

/// Weighted by precision. The antennas share their distortion, so the best one gives the deviation.
Estimate mean_of(const std::vector<HeardHeader>& headers, Estimate HeardHeader::*quantity) {
  Estimate mean;
  const double origin = (headers.front().*quantity).value;
  double weights = 0;
  for (const HeardHeader& header : headers) {
    const Estimate& one = header.*quantity;
    const double weight = 1 / (one.deviation * one.deviation);
    mean.value += weight * (one.value - origin);
    mean.deviation = std::min(mean.deviation, one.deviation);
    weights += weight;
  }
  mean.value = origin + (weights > 0 ? mean.value / weights : 0);
  return mean;
}

}  // namespace

ChannelSteps::ChannelSteps(const BeaconFormat& format, int antennas, double input_rate,
                           StreamLog& log)
    : log_(&log), slot_samples_(static_cast<double>(format.slot_samples())), lags_(antennas) {
  const double rate = format.tile().carrier.sample_rate;
  instants_a_sample_ = input_rate / rate;
  least_slip_ = std::max(least_slip_samples, least_slip_s * rate);
  most_lag_ = rate * std::min({most_lag_s, format.frame_seconds() / 2,
                               most_lagging_values / antennas / input_rate});
}

void ChannelSteps::reset(bool lags_too) {
  headers_.clear();
  concluded_.reset();
  if (lags_too) {
    std::ranges::fill(lags_, 0);
    lags_known_ = told_too_far_ = false;
  }
}

double ChannelSteps::lag_samples(int antenna) const {
  return static_cast<double>(lags_[antenna]) / instants_a_sample_;
}

std::optional<HeardHeader> ChannelSteps::add(const HeardHeader& header) {
  std::optional<HeardHeader> before;
  if (!headers_.empty() &&
      (header.frame != headers_.front().frame ||
       std::ranges::count(headers_, header.antenna, &HeardHeader::antenna) > 0)) {
    before = conclude(INFINITY);
    reset(false);
  }
  headers_.push_back(header);
  if (concluded_) {
    bring_into_step(header, concluded_->middle);
  }
  return before;
}

std::optional<double> ChannelSteps::pending_start() const {
  if (headers_.empty() || concluded_) {
    return std::nullopt;
  }
  double earliest = INFINITY;
  for (const HeardHeader& header : headers_) {
    earliest = std::min(earliest, in_step(header));
  }
  return earliest - HeardHeader::middle_slots * slot_samples_;
}

std::optional<HeardHeader> ChannelSteps::conclude(double progress) {
  const auto start = pending_start();
  // Once the lags are known, an antenna that is deaf to the beacon must not hold up every frame.
  const double latest = static_cast<double>(std::ranges::max(lags_)) / instants_a_sample_;
  const double wait = lags_known_ ? latest + slot_samples_ / 4 : most_lag_;
  if (!start || (headers_.size() < lags_.size() && progress < *start + wait)) {
    return std::nullopt;
  }
  std::vector<HeardHeader> heard = headers_;
  std::ranges::sort(heard, {}, [this](const HeardHeader& header) { return in_step(header); });
  const HeardHeader& median = heard[(heard.size() - 1) / 2];
  const Estimate middle{in_step(median), median.middle.deviation};
  std::erase_if(heard, [&](const HeardHeader& header) { return !bring_into_step(header, middle); });
  for (HeardHeader& header : heard) {
    header.middle.value = in_step(header);
  }
  lags_known_ = true;

  concluded_ = std::ranges::max(headers_, {}, &HeardHeader::snr);
  concluded_->power = std::ranges::max(headers_, {}, &HeardHeader::power).power;
  concluded_->middle = mean_of(heard, &HeardHeader::middle);
  concluded_->frequency_hz = mean_of(headers_, &HeardHeader::frequency_hz);
  concluded_->clock_error = mean_of(headers_, &HeardHeader::clock_error);
  return concluded_;
}

bool ChannelSteps::bring_into_step(const HeardHeader& header, const Estimate& middle) {
  const double doubt = slip_deviations * std::hypot(header.middle.deviation, middle.deviation);
  if (std::abs(in_step(header) - middle.value) <= std::max(least_slip_, doubt)) {
    return true;
  }
  const double lag = header.middle.value - middle.value;
  const std::int64_t instants = std::llround(lag * instants_a_sample_);
  const auto event = [&] {
    return fmt::format("the beacon comes {} sample{} {} on antenna {} than on others",
                       std::abs(instants), std::abs(instants) == 1 ? "" : "s",
                       instants < 0 ? "earlier" : "later", header.antenna);
  };
  if (std::abs(lag) > most_lag_) {
    if (!std::exchange(told_too_far_, true)) {
      log_->tell(fmt::format("{}; only {:.0f} can be made up for", event(),
                             most_lag_ * instants_a_sample_));
    }
  } else if (std::exchange(lags_[header.antenna], instants) != instants) {
    log_->tell(event() + "; its channel is brought into step");
  }
  return false;
}

}  // namespace gfrx
