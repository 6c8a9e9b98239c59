#include "simulator/analysis/contaminated_uplink.hpp"

#include <Eigen/Cholesky>
#include <cmath>
#include <numbers>

namespace gfrx {
namespace {

constexpr double log_power_per_db = std::numbers::ln10 / 10;

/// antennas x devices
using Channels = Eigen::MatrixXcf;

Eigen::VectorXcf gaussian_vector(int size, float variance, Random& random) {
  Eigen::VectorXcf vector(size);
  for (Complex& element : vector) {
    element = std::sqrt(variance) * random.gaussian();
  }
  return vector;
}

/// The part of a signal that the receiver knows counts as wanted or as a collider's, and the rest
/// as interference. `ridge` is N0 + e.
double filtered_rate(const Channels& channels, const Channels& estimates, double noise_variance,
                     double ridge, std::span<const int> chosen, int observed) {
  const Eigen::Index active = channels.cols();
  Eigen::MatrixXcf gram = Eigen::MatrixXcf::Identity(active, active) * static_cast<float>(ridge);
  gram.selfadjointView<Eigen::Lower>().rankUpdate(estimates.adjoint());
  // With more devices than antennas and next to no noise, rounding could leave it indefinite.
  constexpr float least_relative_ridge = 1e-5F;
  gram.diagonal() *= 1 + least_relative_ridge;
  const Eigen::LLT<Eigen::MatrixXcf> factor(gram);

  double total = 0;
  for (int i = 0; i < observed; ++i) {
    const Eigen::VectorXcf filter = estimates * factor.solve(Eigen::VectorXcf::Unit(active, i));
    double unwanted = noise_variance * filter.squaredNorm();
    for (int j = 0; j < active; ++j) {
      const Complex known = chosen[j] == chosen[i] ? filter.dot(estimates.col(j)) : Complex{};
      unwanted += std::norm(filter.dot(channels.col(j)) - known) + (j == i ? 0 : std::norm(known));
    }
    total += std::log2(1 + std::norm(filter.dot(estimates.col(i))) / unwanted);
  }
  return total;
}

}  // namespace

double Uplink::mean_gain() const {
  return 0.2 * std::exp(std::pow(log_power_per_db * shadowing_db, 2) / 2);
}

Rates draw_rates(const Uplink& uplink, std::span<const int> chosen, int observed, Random& random) {
  const int active = static_cast<int>(chosen.size());
  if (active == 0) {
    return {};
  }
  Eigen::VectorXf gains(active);
  Channels channels(uplink.antennas, active);
  for (int k = 0; k < active; ++k) {
    const double shadow_db = uplink.shadowing_db * std::numbers::sqrt2 * random.gaussian().real();
    gains[k] =
        static_cast<float>(random.uniform(0.1, 0.3) * std::exp(log_power_per_db * shadow_db));
    channels.col(k) = gaussian_vector(uplink.antennas, gains[k], random);
  }

  // What each pilot receives: the sum of its devices' channels, and noise.
  const auto pilot_noise = static_cast<float>(uplink.noise_variance / uplink.pilots);
  Eigen::MatrixXcf received(uplink.antennas, uplink.pilots);
  Eigen::VectorXf powers = Eigen::VectorXf::Zero(uplink.pilots);
  for (int k = 0; k < active; ++k) {
    if (powers[chosen[k]] == 0) {
      received.col(chosen[k]) = gaussian_vector(uplink.antennas, pilot_noise, random);
    }
    received.col(chosen[k]) += channels.col(k);
    powers[chosen[k]] += gains[k];
  }

  Channels estimates(uplink.antennas, active);
  double error_variance = 0;
  for (int k = 0; k < active; ++k) {
    const float share = gains[k] / (powers[chosen[k]] + pilot_noise);
    estimates.col(k) = share * received.col(chosen[k]);
    error_variance += gains[k] * (1 - share);
  }
  const double noise = uplink.noise_variance;
  return {filtered_rate(channels, channels, noise, noise, chosen, observed),
          filtered_rate(channels, estimates, noise, noise + error_variance, chosen, observed)};
}

}  // namespace gfrx
