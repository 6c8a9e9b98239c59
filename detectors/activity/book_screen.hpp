// Picks the candidates worth weighing from a whole book of signatures, under each hypothesis of a
// ramp (docs/joint.md, "The screen"). It ranks every sequence p by
//
//   score = |R conj(p)|^2 + theta |W conj(P) p|^2 = energy - theta s + constant
//
// for the residual R and the support's sequences P and factor W. A candidate has a positive
// energy - theta s when its q is above theta / (M sigma^2). The score is a quadratic form p^H A p,
// which the kernels give for all QPSK sequences or all chirps at once. Other books are matched one
// by one.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "detectors/activity/candidate_pool.hpp"

namespace gfrx {

class BookScreen {
 public:
  struct Request {
    ConstView residual;   ///< antennas x pilot_symbols
    ConstView sequences;  ///< P; no rows before the first fit.
    ConstView factor;     ///< W
    float threshold = 0;  ///< c
    std::span<const PhaseRamp> hypotheses;
    std::span<const int> excluded;  ///< Signatures, in rising order.
    int count = 0;
  };

  /// `most` bounds the count and the excluded signatures together.
  BookScreen(const Cell& cell, const TileAxes& axes, int max_support, int most);

  /// The best signatures, each under its best hypothesis. Valid until the next call.
  std::span<const Candidate> run(const SlotInput& input, const Request& request);

 private:
  enum class Method { qpsk_forms, chirp_forms, matching };
  struct Scored {
    float score = 0;
    int signature = 0;
    int hypothesis = 0;
  };

  [[nodiscard]] static Method method_for(const Cell& cell);
  void write_modulation(const SlotInput& input, const PhaseRamp& ramp);
  void score_by_matching(const SlotInput& input);
  [[nodiscard]] int signature_at(int index) const;
  void collect(std::span<const float> scores, int hypothesis, const Request& request);
  void keep_best(int count);

  const TileAxes* axes_;
  Method method_;
  Matrix factors_;     ///< R above sqrt(c) conj(W) P, so that conj(A) = factors^H factors.
  Matrix form_;        ///< conj(A)
  Matrix modulation_;  ///< 1 x pilot_symbols: what multiplies a sequence under one hypothesis.
  Matrix modulated_;   ///< The form, or else the factors' transpose, with that taken in.
  Matrix sequences_;   ///< Some of a hopping book, which has no matching of its own.
  Matrix matched_;
  std::vector<std::byte> qpsk_scratch_;
  std::vector<float> chirp_scratch_;
  std::vector<float> root_threshold_;
  std::vector<float> scores_;
  std::vector<Scored> best_;
  std::vector<Candidate> chosen_;
  float least_score_ = 0;  ///< That can still get among the best.
};

}  // namespace gfrx
