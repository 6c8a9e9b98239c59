#include "detectors/joint/ridge_fit.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>

#include "detectors/kernels/linear_algebra.hpp"

namespace gfrx {

RidgeFit::RidgeFit(int max_streams, int antennas)
    : factor_(max_streams, max_streams),
      whitened_(max_streams, antennas),
      channels_(max_streams, antennas),
      ridge_(max_streams),
      spread_(max_streams),
      energy_(max_streams),
      scratch_(std::max(max_streams, antennas)) {}

void RidgeFit::factorise(ConstView gram, std::span<const float> power, float noise) {
  noise_ = noise;
  for (int k = 0; k < gram.rows; ++k) {
    ridge_[k] = std::max(noise / power[k], least_relative_ridge * gram.re(k)[k]);
  }
  inverse_factor(factor_.resize(gram.rows, gram.rows), gram, ridge_);
  column_energies(spread_, factor_);
}

void RidgeFit::solve(ConstView gram, ConstView cross, std::span<const float> power, float noise) {
  factorise(gram, power, noise);
  multiply(whitened_.resize(cross.rows, cross.cols), lower(factor_), cross);
  multiply(channels_.resize(cross.rows, cross.cols), adjoint(lower(factor_)), whitened_);
  row_energies(energy_, channels_);
}

float RidgeFit::total_error() const {
  return noise_ * std::accumulate(spread_.begin(), spread_.begin() + factor_.rows, 0.F);
}

float RidgeFit::used_dimensions() const {
  return static_cast<float>(factor_.rows) -
         std::inner_product(spread_.begin(), spread_.begin() + factor_.rows, ridge_.begin(), 0.F);
}

void RidgeFit::subtract_explained(std::span<float> energies) {
  const auto subtract = [&] {
    column_energies(scratch_, whitened_);
    std::ranges::transform(energies, scratch_, energies.begin(), std::minus());
  };
  subtract();
  for (int k = 0; k < factor_.rows; ++k) {
    scratch_[k] = std::sqrt(ridge_[k]);
  }
  scale_rows(whitened_, scratch_, channels_);
  subtract();
}

}  // namespace gfrx
