#include "simulator/channels/superposition.hpp"

#include <Eigen/Core>

namespace gfrx {
namespace {

using Plane = Eigen::Matrix<float, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

template <typename Real>
auto plane_of(Real* values, BasicView<Real> view) {
  using Viewed = std::conditional_t<std::is_const_v<Real>, const Plane, Plane>;
  return Eigen::Map<Viewed, Eigen::Unaligned, Eigen::OuterStride<>>(
      values, view.rows, view.cols, Eigen::OuterStride<>(view.stride));
}

}  // namespace

// As real products, which Eigen does faster than a complex one, and without a copy.
void superpose(View samples, ConstView gains, ConstView signals) {
  const auto add = [&](float* out, float sign, const float* left, const float* right) {
    plane_of(out, samples).noalias() +=
        sign * plane_of(left, gains).transpose() * plane_of(right, signals);
  };
  add(samples.real, 1, gains.real, signals.real);
  add(samples.real, -1, gains.imag, signals.imag);
  add(samples.imag, 1, gains.real, signals.imag);
  add(samples.imag, 1, gains.imag, signals.real);
}

}  // namespace gfrx
