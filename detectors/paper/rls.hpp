// Recursive least squares for several outputs of one input: output = input taps, as row vectors.
// It keeps a square root of the paper's P (Potter's form), since in single precision P itself
// soon stops being positive definite.
#pragma once

#include <vector>

#include "detectors/kernels/matrix.hpp"

namespace gfrx {

class Rls {
 public:
  /// `forgetting` is the paper's lambda.
  Rls(int max_inputs, int max_outputs, float forgetting);

  /// Zero taps, as if after `worth` white inputs of unit power.
  void reset(int inputs, int outputs, float worth);
  /// Replaces the white inputs: P becomes adjoint(factor) factor / worth.
  void assume(ConstView factor, float worth);

  /// inputs x outputs
  [[nodiscard]] View taps() { return taps_; }
  [[nodiscard]] ConstView taps() const { return taps_; }

  /// One step. Returns the conversion factor, by which the new taps' error is below `error()`.
  float update(ConstView input, ConstView desired);
  /// The a priori error of the last step.
  [[nodiscard]] ConstView error() const { return error_; }

 private:
  float forgetting_;
  Matrix taps_;
  Matrix root_;  ///< P = root adjoint(root)
  Matrix whitened_;
  Matrix error_;
  std::vector<Complex> gain_;
};

}  // namespace gfrx
