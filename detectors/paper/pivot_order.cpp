#include "detectors/paper/pivot_order.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "detectors/kernels/linear_algebra.hpp"

namespace gfrx {

PivotOrder::PivotOrder(int max_size)
    : factor_(max_size, max_size), pivots_(max_size), order_(max_size) {}

std::span<int> PivotOrder::unsorted(int size) {
  std::iota(order_.begin(), order_.begin() + size, 0);
  return std::span(order_).first(size);
}

std::span<int> PivotOrder::sort(ConstView hermitian, std::span<const float> weight,
                                std::span<const float> surcharge) {
  const int size = hermitian.rows;
  const std::span<int> order = unsorted(size);
  factor_.resize(size, size);
  for (int k = 0; k < size; ++k) {
    pivots_[k] = hermitian.re(k)[k];
  }
  const auto cost = [&](int k) {
    return (weight.empty() ? 1 : weight[k]) * pivots_[k] + (surcharge.empty() ? 0 : surcharge[k]);
  };
  for (int step = 0; step + 1 < size; ++step) {
    int cheapest = step;
    float least = cost(order[step]);
    for (int i = step + 1; i < size; ++i) {
      const float candidate = cost(order[i]);
      cheapest = candidate < least ? i : cheapest;
      least = std::min(least, candidate);
    }
    std::swap(order[step], order[cheapest]);
    eliminate(hermitian, step);
  }
  return order;
}

void PivotOrder::eliminate(ConstView hermitian, int step) {
  constexpr float least_relative_pivot = 1e-6F;
  const int chosen = order_[step];
  const View row = factor_.row(step);
  multiply_add(row, hermitian.row(chosen), -1, adjoint(factor_.block(0, chosen, step, 1)),
               factor_.row_range(0, step));
  const float least = least_relative_pivot * hermitian.re(chosen)[chosen];
  const float scale = 1 / std::sqrt(std::max(pivots_[chosen], least));
  scale_rows(row, {&scale, 1}, row);
  for (int later = step + 1; later < row.cols; ++later) {
    pivots_[order_[later]] -= std::norm(row(0, order_[later]));
  }
}

}  // namespace gfrx
