#include "detectors/analysis/contaminated_uplink.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "detectors/kernels/linear_algebra.hpp"

namespace gfrx {
namespace {

constexpr double log_power_per_db = std::numbers::ln10 / 10;

}  // namespace

double Uplink::mean_gain() const {
  return 0.2 * std::exp(std::pow(log_power_per_db * shadowing_db, 2) / 2);
}

ContaminatedUplink::ContaminatedUplink(const Uplink& uplink, int max_active)
    : uplink_(uplink),
      gains_(max_active),
      scale_(max_active),
      channels_(uplink.antennas, max_active),
      estimates_(uplink.antennas, max_active),
      received_(uplink.antennas, uplink.pilots),
      gram_(max_active, max_active),
      factor_(max_active, max_active),
      weights_(max_active, max_active),
      rows_(max_active, uplink.antennas),
      filters_(max_active, uplink.antennas),
      on_channels_(max_active, max_active),
      on_estimates_(max_active, max_active) {}

Rates ContaminatedUplink::draw(std::span<const int> chosen, int observed, Random& random) {
  chosen_ = chosen;
  draw_channels(random);
  const double error_variance = estimate_channels(random);
  return {rate(channels_, 0, observed), rate(estimates_, error_variance, observed)};
}

void ContaminatedUplink::draw_channels(Random& random) {
  channels_.resize(uplink_.antennas, static_cast<int>(chosen_.size()));
  for (int k = 0; k < channels_.cols; ++k) {
    const double shadow_db = uplink_.shadowing_db * std::numbers::sqrt2 * random.gaussian().real();
    gains_[k] =
        static_cast<float>(random.uniform(0.1, 0.3) * std::exp(log_power_per_db * shadow_db));
    for (int m = 0; m < channels_.rows; ++m) {
      channels_.set(m, k, std::sqrt(gains_[k]) * random.gaussian());
    }
  }
}

double ContaminatedUplink::estimate_channels(Random& random) {
  const auto noise = static_cast<float>(uplink_.noise_variance / uplink_.pilots);
  std::vector<float> power(uplink_.pilots);
  for (int k = 0; k < channels_.cols; ++k) {
    const int pilot = chosen_[k];
    const bool first = power[pilot] == 0;
    for (int m = 0; m < channels_.rows; ++m) {
      const Complex rest = first ? std::sqrt(noise) * random.gaussian() : received_(m, pilot);
      received_.set(m, pilot, rest + channels_(m, k));
    }
    power[pilot] += gains_[k];
  }
  double error_variance = 0;
  estimates_.resize(channels_.rows, channels_.cols);
  for (int k = 0; k < channels_.cols; ++k) {
    const float share = gains_[k] / (power[chosen_[k]] + noise);
    for (int m = 0; m < channels_.rows; ++m) {
      estimates_.set(m, k, share * received_(m, chosen_[k]));
    }
    error_variance += gains_[k] * (1 - share);
  }
  return error_variance;
}

double ContaminatedUplink::rate(ConstView estimates, double error_variance, int observed) {
  const int active = estimates.cols;
  std::ranges::fill(scale_, static_cast<float>(uplink_.noise_variance + error_variance));
  multiply_upper(gram_.resize(active, active), adjoint(estimates), estimates);
  inverse_factor(factor_.resize(active, active), gram_, scale_);
  multiply(weights_.resize(active, observed), adjoint(lower(factor_)),
           factor_.col_range(0, observed));
  // Row i is the filter w_i; the next two matrices hold w_i^H h_j and the same for its estimate.
  transpose(rows_.resize(active, estimates.rows), estimates);
  multiply(filters_.resize(observed, estimates.rows), transposed(weights_), rows_);
  multiply(on_channels_.resize(observed, active), conjugate(filters_), channels_);
  multiply(on_estimates_.resize(observed, active), conjugate(filters_), estimates);
  row_energies(scale_, filters_);

  double total = 0;
  for (int i = 0; i < observed; ++i) {
    double unwanted = uplink_.noise_variance * scale_[i];
    for (int j = 0; j < active; ++j) {
      const Complex known = chosen_[j] == chosen_[i] ? on_estimates_(i, j) : Complex{};
      unwanted += std::norm(on_channels_(i, j) - known) + (j == i ? 0 : std::norm(known));
    }
    total += std::log2(1 + std::norm(on_estimates_(i, i)) / unwanted);
  }
  return total;
}

}  // namespace gfrx
