#include "detectors/paper/adaptive_filters.hpp"

#include <algorithm>

#include "detectors/kernels/adaptation.hpp"
#include "detectors/kernels/linear_algebra.hpp"

namespace gfrx {

AdaptiveFilters::AdaptiveFilters(int max_streams, int antennas, const Adaptation& adaptation)
    : adaptation_(adaptation),
      rls_(antennas, max_streams, adaptation.lambda),
      errors_(max_streams, max_streams),
      power_(max_streams),
      penalties_(max_streams),
      scale_(std::max(max_streams, antennas)),
      column_(max_streams),
      row_(1, max_streams),
      scaled_channels_(max_streams, antennas),
      correlation_(antennas, antennas),
      factor_(std::max(max_streams, antennas), std::max(max_streams, antennas)) {}

void AdaptiveFilters::start_cold(int streams) {
  samples_ = 1;
  rls_.reset(correlation_.rows, streams, samples_);
  set_zero(errors_.resize(streams, streams));
  for (int k = 0; k < streams; ++k) {
    errors_.set(k, k, 1);
  }
  std::ranges::fill(power_, 1.F);
  std::ranges::fill(penalties_, 0.F);
}

void AdaptiveFilters::start_warm(const SlotModel& model, ConstView errors,
                                 std::span<const float> power, float worth) {
  const int streams = model.size();
  start_cold(streams);
  samples_ = worth;
  copy(errors_, errors);
  std::copy_n(power.begin(), streams, power_.begin());

  std::ranges::fill(scale_, 1 / model.disturbance());
  scale_rows(scaled_channels_.resize(streams, correlation_.cols), scale_, model.channels);
  transpose(factor_.resize(streams, streams), errors);
  multiply(rls_.taps(), adjoint(scaled_channels_), factor_);
  assume_correlation(model);
}

void AdaptiveFilters::assume_correlation(const SlotModel& model) {
  // Keeps the correlation invertible in single precision; it only slows adaptation above 40 dB.
  constexpr float least_noise = 1e-4F;
  scale_rows(scaled_channels_, power_, model.channels);
  multiply_upper(correlation_, adjoint(model.channels), scaled_channels_);
  std::ranges::fill(scale_, std::max(model.disturbance(), least_noise));
  inverse_factor(factor_.resize(correlation_.rows, correlation_.cols), correlation_, scale_);
  rls_.assume(factor_, samples_);
}

void AdaptiveFilters::estimate(View estimates, ConstView samples) const {
  multiply(estimates, samples, rls_.taps());
}

void AdaptiveFilters::train(ConstView samples, ConstView symbols) {
  const float conversion = rls_.update(samples, symbols);
  samples_ = adaptation_.lambda * samples_ + 1;
  const float share = 1 / samples_;
  row_.resize(1, symbols.cols);
  for (int k = 0; k < symbols.cols; ++k) {
    column_[k] = share * conversion * rls_.error()(0, k);
    row_.set(0, k, std::conj(rls_.error()(0, k)));
    power_[k] += share * (std::norm(symbols(0, k)) - power_[k]);
  }
  add_outer_product(errors_, 1 - share, column_, row_);

  attract(rls_.taps());
  for (int k = 0; k < symbols.cols; ++k) {
    penalties_[k] = adaptation_.gamma > 0 ? share * adaptation_.gamma * scale_[k] : 0;
  }
}

void AdaptiveFilters::attract(View taps) {
  if (adaptation_.gamma > 0) {
    attract_to_zero(taps, scale_, adaptation_.gamma, adaptation_.xi);
  }
}

}  // namespace gfrx
