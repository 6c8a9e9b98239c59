// The linear MMSE estimate of a slot's symbols, under a Gaussian belief about each of them.
#pragma once

#include <span>
#include <vector>

#include "detectors/paper/acquisition.hpp"

namespace gfrx {

/// A mean for each symbol, and one variance for each stream, so that one inverse serves a slot.
class SymbolBeliefs {
 public:
  SymbolBeliefs(int max_streams, int data_symbols);

  /// From the bit LLRs `a + b` of streams that are present with the probabilities `presence`.
  void update(ConstView a, ConstView b, std::span<const float> presence);

  [[nodiscard]] ConstView mean() const { return mean_; }
  [[nodiscard]] std::span<const float> inverse_variance() const { return inverse_variance_; }

 private:
  Matrix mean_;
  std::vector<float> inverse_variance_;
};

class MmseFilter {
 public:
  MmseFilter(int max_streams, const Cell& cell);

  /// `data` is antennas x data_symbols.
  void match(const SlotModel& model, ConstView data);
  void solve(const SymbolBeliefs& beliefs);

  /// streams x data_symbols
  [[nodiscard]] ConstView estimates() const { return estimates_; }
  /// The covariance of the estimates' errors.
  [[nodiscard]] ConstView errors() const { return errors_; }
  /// Its inverse: the Gram matrix of the whitened channel, stacked over the beliefs.
  [[nodiscard]] ConstView information() const { return information_; }

 private:
  Matrix scaled_channels_;
  Matrix columns_;
  Matrix gram_;
  Matrix matched_;
  Matrix information_;
  Matrix factor_;
  Matrix errors_;
  Matrix evidence_;
  Matrix estimates_;
  std::vector<float> scale_;
};

}  // namespace gfrx
