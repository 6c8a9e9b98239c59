#include "radio/clock/pilot_subspace.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>
#include <vector>

#include "detectors/kernels/linear_algebra.hpp"
#include "radio/clock/effort.hpp"

namespace gfrx {
namespace {

/// More antennas than this add cost, and no sensitivity that is needed.
constexpr int most_pilot_antennas = 64;
constexpr int most_rank = 32;
/// A symbol with this many times the energy of the upper quartile is an impulse, and is turned
/// down. One antenna's noise has such a symbol in 250.
constexpr float impulse_ratio = 4;

}  // namespace

PilotSubspace::PilotSubspace(int pilots, int antennas)
    : samples_(pilots, std::min(antennas, most_pilot_antennas)),
      basis_(pilots, std::clamp(pilots / 2, 1, std::min(antennas, most_rank))),
      spanning_(pilots, rank()),
      directions_(samples_.cols, rank()),
      unit_directions_(samples_.cols, rank()),
      gram_(rank(), rank()),
      factor_(rank(), rank()),
      adjoint_factor_(rank(), rank()),
      chance_share_(static_cast<float>(rank()) / static_cast<float>(pilots)) {}

double PilotSubspace::cost() const {
  const double entries = static_cast<double>(samples_.rows) * samples_.cols;
  return Effort::plain(3 * entries) + (samples_.cols > rank() ? 8 : 4) * entries * (rank() + 8);
}

/// By the Cholesky factor of the Gram matrix. Its ridge shortens a column that is no more than
/// rounding error, which only lowers shares.
void PilotSubspace::orthonormalise(View out, ConstView in) {
  multiply_upper(gram_, adjoint(in), in);
  float largest = 0;
  for (int col = 0; col < rank(); ++col) {
    largest = std::max(largest, gram_.re(col)[col]);
  }
  inverse_factor(factor_, gram_, std::vector(rank(), 1e-20F + least_relative_ridge * largest));
  for (int row = 0; row < rank(); ++row) {
    for (int col = 0; col < rank(); ++col) {
      adjoint_factor_.set(row, col, col >= row ? std::conj(factor_(col, row)) : 0);
    }
  }
  multiply(out, in, adjoint_factor_);
}

void PilotSubspace::write_turned(View out, std::span<const Complex> ramp) const {
  using Row = Eigen::Map<Eigen::ArrayXf>;
  for (int row = 0; row < basis_.rows; ++row) {
    const Row real(basis_.re(row), rank());
    const Row imag(basis_.im(row), rank());
    Row(out.re(row), rank()) = ramp[row].real() * real - ramp[row].imag() * imag;
    Row(out.im(row), rank()) = ramp[row].real() * imag + ramp[row].imag() * real;
  }
}

bool PilotSubspace::fit(ConstView symbols) {
  copy(samples_, symbols.col_range(0, samples_.cols));
  std::vector<float> scales(samples_.rows);
  row_energies(scales, samples_);
  if (!std::isnormal(std::accumulate(scales.begin(), scales.end(), 0.F))) {
    return false;
  }
  std::vector<float> ranked = scales;
  const auto usual = ranked.begin() + std::ssize(ranked) * 3 / 4;
  std::ranges::nth_element(ranked, usual);
  for (float& scale : scales) {
    scale = *usual > 0 && scale > impulse_ratio * *usual ? std::sqrt(*usual / scale) : 1;
  }
  scale_rows(samples_, scales, samples_);

  scales.resize(samples_.cols);
  column_energies(scales, samples_);
  for (float& scale : scales) {
    scale = scale > 0 ? 1 / std::sqrt(scale) : 0;
  }
  scale_columns(samples_, scales, samples_);

  // Each of the first r directions is a sum of antennas, so that dead ones leave no hole.
  copy(spanning_, samples_.col_range(0, rank()));
  scales.assign(samples_.rows, 1);
  for (int first = rank(); first < samples_.cols; first += rank()) {
    const View part = spanning_.col_range(0, std::min(rank(), samples_.cols - first));
    combine_rows(part, scales, part, scales, samples_.col_range(first, part.cols));
  }
  orthonormalise(basis_, spanning_);
  if (samples_.cols > rank()) {
    // One step of subspace iteration finds the strongest.
    multiply(directions_, adjoint(samples_), basis_);
    orthonormalise(unit_directions_, directions_);
    multiply(spanning_, samples_, unit_directions_);
    orthonormalise(basis_, spanning_);
  }
  return true;
}

float PilotSubspace::surprise(float share) const {
  const float chance = chance_share_;
  share = std::min(share, 0.9999F);
  if (!(share > chance)) {
    return 0;
  }
  const auto pilots = static_cast<float>(basis_.rows);
  const float divergence =
      chance * std::log(chance / share) + (1 - chance) * std::log((1 - chance) / (1 - share));
  return std::min(pilots * divergence, (pilots - 1) * 2 * std::numbers::ln2_v<float> -
                                           std::log(static_cast<float>(rank())));
}

float PilotSubspace::share_for(float nats) const {
  float low = chance_share_;
  float high = 1;
  for (int step = 0; step < 16; ++step) {
    const float middle = (low + high) / 2;
    (surprise(middle) < nats ? low : high) = middle;
  }
  return low;
}

}  // namespace gfrx
