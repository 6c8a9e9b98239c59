#include "radio/slots/antenna_cut.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "detectors/kernels/linear_algebra.hpp"

namespace gfrx {

AntennaCut::AntennaCut(SlotShape shape, SampleLayout layout)
    : shape_(shape),
      strides_(shape, layout),
      lanes_(shape.symbols, 2 * shape.antennas),
      gram_(2 * shape.antennas, 2 * shape.antennas) {}

void AntennaCut::correlate(std::span<const Complex> values, std::ptrdiff_t start, int lanes) {
  gather_lanes(lanes_.resize(shape_.symbols, lanes), values, start, strides_);
  multiply(gram_.resize(lanes, lanes), adjoint(lanes_), lanes_);
  const auto length = static_cast<float>(shape_.symbols);
  std::vector<float> level(lanes);
  for (int lane = 0; lane < lanes; ++lane) {
    level[lane] = std::sqrt(gram_.re(lane)[lane] / length);
  }
  for (int i = 0; i < lanes; ++i) {
    for (int j = 0; j < lanes; ++j) {
      const Complex rho = gram_(i, j) / length;
      const float squared = rho.real() * rho.real() + rho.imag() * rho.imag();
      gram_.re(i)[j] = i == j ? 0 : squared - level[i] * level[j] / (length - 1);
    }
  }
}

float AntennaCut::sum_of_block(int row, int col, int size) const {
  float sum = 0;
  for (int i = row; i < row + size; ++i) {
    sum = std::accumulate(gram_.re(i) + col, gram_.re(i) + col + size, sum);
  }
  return sum;
}

bool AntennaCut::correlated(std::span<const Complex> slot) {
  constexpr int smallest_array = 8;
  if (shape_.antennas < smallest_array) {
    return true;
  }
  correlate(slot, 0, shape_.antennas);
  const double deviation = std::sqrt(2.0) * shape_.antennas / shape_.symbols;
  return sum_of_block(0, 0, shape_.antennas) > 3 * deviation;
}

int AntennaCut::find(std::span<const Complex> values, std::ptrdiff_t offset) {
  const int antennas = shape_.antennas;
  const int reach = antennas / 2;
  const auto slot = static_cast<std::ptrdiff_t>(shape_.values());
  // across[c]: the correlation between the `reach` antennas before cut c and those after it.
  std::vector<float> across(antennas);
  int slots = 0;
  for (auto at = offset % slot - slot; reach > 0 && at < std::ssize(values); at += slot, ++slots) {
    correlate(values, at - reach * strides_.antenna, antennas + 2 * reach);
    for (int cut = 0; cut < antennas; ++cut) {
      across[cut] += sum_of_block(cut, cut + reach, reach);
    }
  }
  const auto [weakest, strongest] = std::minmax_element(across.begin(), across.end());
  const auto cut = static_cast<int>(weakest - across.begin());
  const double distance = std::min(cut, antennas - cut);
  const double chance = 5 * std::sqrt(2 * distance * reach * slots) / shape_.symbols;
  const double expected = (*strongest - *weakest) * distance / std::max(reach, 1);
  return across.front() - *weakest > std::max(chance, expected / 2) ? cut : 0;
}

}  // namespace gfrx
