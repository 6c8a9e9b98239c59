// The joint LMMSE estimate of the channels H (streams x antennas) in Y = transposed(H) S + noise.
#pragma once

#include <span>
#include <vector>

#include "detectors/kernels/matrix.hpp"

namespace gfrx {

class RidgeFit {
 public:
  RidgeFit(int max_streams, int antennas);

  /// `gram` is conj(S) transposed(S), of which the upper triangle is read, and `cross` is
  /// conj(S) transposed(Y). `power` is each channel's prior variance.
  void solve(ConstView gram, ConstView cross, std::span<const float> power, float noise);

  /// The half of `solve` that needs no samples. It leaves the channels and energies stale.
  void factorise(ConstView gram, std::span<const float> power, float noise);

  [[nodiscard]] ConstView channels() const { return channels_; }
  /// W, lower triangular, with adjoint(W) W the inverse of gram + noise / power.
  [[nodiscard]] ConstView factor() const { return factor_; }
  [[nodiscard]] float ridge(int stream) const { return ridge_[stream]; }
  /// The diagonal of that inverse.
  [[nodiscard]] float spread(int stream) const { return spread_[stream]; }
  /// The variance of each element of a channel's error.
  [[nodiscard]] float error(int stream) const { return noise_ * spread_[stream]; }
  [[nodiscard]] float total_error() const;
  /// Summed over the antennas.
  [[nodiscard]] float energy(int stream) const { return energy_[stream]; }
  /// How many of each antenna's samples the fit uses up.
  [[nodiscard]] float used_dimensions() const;
  /// Takes each antenna's energy in Y down to that in the residual, once after each `solve`. It
  /// is a difference of large numbers, and good to about 1e-6 of them.
  void subtract_explained(std::span<float> energies);

 private:
  Matrix factor_;
  Matrix whitened_;
  Matrix channels_;
  std::vector<float> ridge_;
  std::vector<float> spread_;
  std::vector<float> energy_;
  std::vector<float> scratch_;
  float noise_ = 0;
};

}  // namespace gfrx
