// Expectation propagation with one variance for each stream, so that one small inverse serves all
// the symbols of a slot and the rest is matrix products. Its first pass is LMMSE.
#pragma once

#include <span>
#include <vector>

#include "detectors/kernels/matrix.hpp"

namespace gfrx {

/// What the samples Y say of the symbols, given channels H (streams x antennas).
struct SymbolEvidence {
  ConstView gram;     ///< conj(H) transposed(H); the upper triangle is read.
  ConstView matched;  ///< conj(H) Y, with all other streams cancelled.
  float noise = 1;
  /// Each stream's carrier offset in radians per symbol, or empty.
  std::span<const float> offsets;
  float origin = 0;  ///< The column at which the offsets have turned nothing.
};

class SymbolDetector {
 public:
  SymbolDetector(int max_streams, int data_symbols);

  /// Returns extrinsic LLRs, valid until the next call.
  ConstView detect(SymbolEvidence evidence, ConstView prior, int passes);

  /// From the last call's LLRs: the log-likelihood that a stream sent symbols, against none.
  [[nodiscard]] float presence(int stream) const;

 private:
  void equalise(const SymbolEvidence& evidence);
  void project(ConstView prior);

  Matrix factor_;
  Matrix mean_;  ///< Of the Gaussians that stand in for the symbols' priors.
  Matrix llr_;
  Matrix first_;
  Matrix second_;
  std::vector<float> variance_;
  std::vector<float> precision_;  ///< Of the evidence on each stream.
  std::vector<float> ridge_;
  std::vector<float> left_;
  std::vector<float> right_;
};

}  // namespace gfrx
