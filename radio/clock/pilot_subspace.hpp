// The subspace that the antennas' pilot symbols span, and how unlikely it is that a sequence lies
// in it by chance.
//
// Y is L pilots x M antennas, and U an orthonormal basis for r = min(M, L / 2) of its strongest
// directions. For noise, or for anything else unrelated to p, the share x = |U^H p|^2 / |p|^2 is
// Beta(r, L - r), with mean x0 = r / L. That holds whatever the gains, so a near device or a
// foreign burst takes one of the r dimensions and no more. The "surprise" is the Chernoff exponent
//
//     -ln P(share > x) >= L (x0 ln(x0 / x) + (1 - x0) ln((1 - x0) / (1 - x)))   nats.
#pragma once

#include <span>

#include "detectors/kernels/matrix.hpp"

namespace gfrx {

class PilotSubspace {
 public:
  PilotSubspace(int pilots, int antennas);

  /// `symbols` is pilots x antennas. False if they are all zero, or not finite.
  bool fit(ConstView symbols);

  /// U, pilots x rank().
  [[nodiscard]] ConstView basis() const { return basis_; }
  /// Y, with each antenna scaled to an energy of 1.
  [[nodiscard]] ConstView samples() const { return samples_; }
  /// out(i, .) = ramp[i] U(i, .)
  void write_turned(View out, std::span<const Complex> ramp) const;
  [[nodiscard]] int rank() const { return basis_.cols; }
  [[nodiscard]] float chance_share() const { return chance_share_; }
  /// It is never more than the surprise of one of r devices' QPSK data matching by chance.
  [[nodiscard]] float surprise(float share) const;
  /// The least share with this surprise.
  [[nodiscard]] float share_for(float nats) const;
  /// Of one `fit`, in the units of `Effort`.
  [[nodiscard]] double cost() const;

 private:
  void orthonormalise(View out, ConstView in);

  Matrix samples_;
  Matrix basis_;
  Matrix spanning_;
  Matrix directions_;
  Matrix unit_directions_;
  Matrix gram_;
  Matrix factor_;
  Matrix adjoint_factor_;
  float chance_share_;
};

}  // namespace gfrx
