#include "detectors/joint/ridge_fit.hpp"

#include <algorithm>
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
      whitened_energy_(max_streams) {}

void RidgeFit::solve(ConstView gram, ConstView cross, std::span<const float> power, float noise) {
  const int streams = cross.rows;
  noise_ = noise;
  for (int k = 0; k < streams; ++k) {
    ridge_[k] = std::max(noise / power[k], least_relative_ridge * gram.re(k)[k]);
  }
  inverse_factor(factor_.resize(streams, streams), gram, ridge_);
  multiply(whitened_.resize(streams, cross.cols), lower(factor_), cross);
  multiply(channels_.resize(streams, cross.cols), adjoint(lower(factor_)), whitened_);
  column_energies(spread_, factor_);
  row_energies(energy_, channels_);
}

float RidgeFit::total_error() const {
  return noise_ * std::accumulate(spread_.begin(), spread_.begin() + factor_.rows, 0.F);
}

float RidgeFit::used_dimensions() const {
  return static_cast<float>(factor_.rows) -
         std::inner_product(spread_.begin(), spread_.begin() + factor_.rows, ridge_.begin(), 0.F);
}

float RidgeFit::explained_energy() {
  row_energies(whitened_energy_, whitened_);
  double total = 0;
  for (int k = 0; k < factor_.rows; ++k) {
    total += whitened_energy_[k] + ridge_[k] * energy_[k];
  }
  return static_cast<float>(total);
}

}  // namespace gfrx
