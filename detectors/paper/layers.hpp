// The decision-feedback structure for one received vector. Layer i detects one stream, with the
// feedforward filter and the decisions of the layers before it.
#pragma once

#include <span>
#include <vector>

#include "detectors/kernels/matrix.hpp"
#include "detectors/paper/alphabet.hpp"

namespace gfrx {

struct Layer {
  int stream = 0;
  float inverse_error = 1;  ///< Of its output, if the decisions before it are right.
  /// The Gaussian belief about the symbol that the filters were made for.
  Complex mean;
  float inverse_variance = 1;
  SymbolPrior prior;
  ShadowArea shadow;

  [[nodiscard]] Likelihood likelihood(Complex output) const {
    return Likelihood::of(output, inverse_error, mean, inverse_variance);
  }
};

class Layers {
 public:
  explicit Layers(int max_streams);

  /// Feedback that predicts each layer's error from those of the layers before it. `errors` is the
  /// covariance, by stream, of the linear estimates' errors. One factor serves all layers.
  void arrange(std::span<const int> order, ConstView errors);
  void arrange_without_feedback(ConstView errors);

  [[nodiscard]] int size() const { return feedback_.rows; }
  [[nodiscard]] Layer& operator[](int i) { return layers_[i]; }
  [[nodiscard]] const Layer& operator[](int i) const { return layers_[i]; }
  /// Element (j, i) is the tap from the decision of layer j to the output of layer i > j.
  [[nodiscard]] View feedback() { return feedback_; }
  [[nodiscard]] ConstView feedback() const { return feedback_; }

 private:
  std::vector<Layer> layers_;
  Matrix feedback_;
  Matrix ordered_errors_;
  Matrix factor_;
  std::vector<float> scale_;
};

}  // namespace gfrx
