#include "detectors/paper/layers.hpp"

#include "detectors/kernels/linear_algebra.hpp"

namespace gfrx {

Layers::Layers(int max_streams)
    : layers_(max_streams),
      feedback_(max_streams, max_streams),
      ordered_errors_(max_streams, max_streams),
      factor_(max_streams, max_streams),
      scale_(max_streams) {}

void Layers::arrange(std::span<const int> order, ConstView errors) {
  const int count = errors.rows;
  ordered_errors_.resize(count, count);
  for (int i = 0; i < count; ++i) {
    for (int j = i; j < count; ++j) {
      ordered_errors_.set(i, j, errors(order[i], order[j]));
    }
  }
  std::ranges::fill(scale_, 0.F);
  inverse_factor(factor_.resize(count, count), ordered_errors_, scale_);

  // Row i of the factor whitens the errors: over its diagonal, it is layer i's prediction error.
  for (int i = 0; i < count; ++i) {
    float& diagonal = factor_.re(i)[i];
    layers_[i].stream = order[i];
    layers_[i].inverse_error = diagonal * diagonal;
    scale_[i] = -1 / diagonal;
    diagonal = 0;
  }
  scale_rows(factor_, scale_, factor_);
  transpose(feedback_.resize(count, count), factor_);
}

void Layers::arrange_without_feedback(ConstView errors) {
  set_zero(feedback_.resize(errors.rows, errors.rows));
  for (int i = 0; i < errors.rows; ++i) {
    layers_[i].stream = i;
    layers_[i].inverse_error = 1 / errors.re(i)[i];
  }
}

}  // namespace gfrx
