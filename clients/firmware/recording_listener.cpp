#include "clients/firmware/recording_listener.hpp"

#include <fmt/core.h>

#include <cmath>
#include <numbers>
#include <utility>

#include "radio/conditioning/tuner.hpp"

namespace gfrx {
namespace {

constexpr float largest_value = 1e30F;  ///< More might overflow in the resampler.

/// The centres of the beacon's lowest and highest subcarriers.
std::pair<double, double> beacon_band_hz(const GfrxNetwork& network) {
  const double spacing = static_cast<double>(network.sample_rate) / network.fft_size;
  return {network.first_subcarrier * spacing,
          (network.first_subcarrier + network.subcarriers - 1) * spacing};
}

}  // namespace

RecordingListener::RecordingListener(const GfrxNetwork& network, const FrontEndSettings& settings,
                                     Antenna antenna, RangingListener::Sink sink)
    : network_(network),
      rate_(settings.sample_rate.value_or(network.sample_rate)),
      told_tune_hz_(settings.tune_hz),
      antenna_(antenna),
      listener_(network, [this, sink = std::move(sink)](HeardBeacon heard) {
        const double ratio = resampler_ ? rate_ / network_.sample_rate : 1;
        heard.start = static_cast<double>(first_sample_) + heard.start * ratio;
        sink(heard);
      }) {
  const double ratio = rate_ / network.sample_rate;
  if (!(std::max(ratio, 1 / ratio) <= Tuner::max_rate_ratio)) {
    throw std::invalid_argument(fmt::format(
        "the sample rate is {:.10g}; it must be within a factor of {} of the carrier's {}", rate_,
        Tuner::max_rate_ratio, network.sample_rate));
  }
  if (std::llround(rate_) != network.sample_rate) {
    resampler_.emplace(rate_, network.sample_rate, 1);
  }
}

double RecordingListener::tuning_of(const Run& run) const {
  // Some programs write 0 for a frequency that they were not told.
  const double centre = run.centre_frequency.value_or(0);
  return told_tune_hz_.value_or(centre != 0 ? static_cast<double>(network_.frequency) - centre : 0);
}

bool RecordingListener::holds_beacon(double tune_hz) const {
  const auto [lowest, highest] = beacon_band_hz(network_);
  return tune_hz + lowest >= -(rate_ + 1) / 2 && tune_hz + highest <= rate_ / 2;
}

void RecordingListener::push(const Run& run) {
  const double tune_hz = tuning_of(run);
  if (!next_position_ && !holds_beacon(tune_hz)) {
    const auto [lowest, highest] = beacon_band_hz(network_);
    throw std::invalid_argument(
        fmt::format("the beacon is from {:.0f} to {:.0f} Hz in the samples, which reach {:.0f} Hz "
                    "to either side; check --sample-rate and --tune",
                    tune_hz + lowest, tune_hz + highest, rate_ / 2));
  }
  const std::size_t first =
      (antenna_.index + antenna_.count - run.position % antenna_.count) % antenna_.count;
  if (run.position != next_position_ || tune_hz != tune_hz_) {
    finish();
    first_sample_ = (run.position + first) / antenna_.count;
    tune_hz_ = tune_hz;
  }
  next_position_ = run.position + run.values.size();

  const std::complex<double> turn = std::polar(1.0, -2 * std::numbers::pi * tune_hz / rate_);
  mixer_ /= std::abs(mixer_);
  mixed_.clear();
  for (std::size_t i = first; i < run.values.size(); i += antenna_.count, mixer_ *= turn) {
    const std::complex<double> x = run.values[i];
    const bool finite = std::abs(x.real()) < largest_value && std::abs(x.imag()) < largest_value;
    not_finite_samples_ += finite ? 0 : 1;
    mixed_.emplace_back(finite ? x * mixer_ : 0);
  }
  if (!holds_beacon(tune_hz)) {
    deaf_samples_ += mixed_.size();
  } else if (resampler_) {
    resampled_.clear();
    resampler_->push(mixed_, resampled_);
    listener_.push(resampled_);
  } else {
    listener_.push(mixed_);
  }
}

void RecordingListener::finish() {
  if (resampler_ && next_position_) {
    resampled_.clear();
    resampler_->flush(resampled_);
    listener_.push(resampled_);
  }
  listener_.finish();
}

}  // namespace gfrx
