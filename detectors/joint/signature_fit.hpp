// The pilots fitted with some signatures, and what that leaves to say of each signature.
#pragma once

#include <span>
#include <vector>

#include "detectors/joint/ridge_fit.hpp"
#include "detectors/joint/signature_pool.hpp"

namespace gfrx {

class SignatureFit {
 public:
  /// One signature's matched filter, whitened against the members other than itself.
  struct Evidence {
    int signature = 0;
    float length = 0;  ///< What the others leave of its pilots, in symbols.
    float energy = 0;  ///< Of the filter's output, summed over the antennas.
  };

  SignatureFit(const Cell& cell, int max_members);

  [[nodiscard]] SignaturePool& pool() { return pool_; }

  /// The members must be in the pool. `powers` are their channels' prior variances.
  void solve(std::span<const int> members, std::span<const float> powers, float noise);

  [[nodiscard]] RidgeFit& solution() { return fit_; }
  [[nodiscard]] const RidgeFit& solution() const { return fit_; }
  [[nodiscard]] Evidence member(int index) const;
  /// For the rest of the pool but `excluded`. This is most of the cost of a pass.
  std::span<const Evidence> outsiders(std::span<const int> excluded);
  /// The correlations of some of those outsiders, by their indices, after the same whitening.
  ConstView correlations_among(std::span<const int> outsiders);
  /// Writes the part of `pilots` that the members do not explain.
  void write_residual(View out, ConstView pilots);

 private:
  SignaturePool pool_;
  RidgeFit fit_;
  Matrix correlations_;
  Matrix whitened_;
  Matrix chosen_;
  Matrix matched_;
  Matrix sequences_;
  std::vector<int> inside_;  ///< Positions in the pool.
  std::vector<int> outside_;
  std::vector<int> indices_;
  std::vector<float> energies_;
  std::vector<float> overlaps_;
  std::vector<Evidence> evidence_;
};

}  // namespace gfrx
