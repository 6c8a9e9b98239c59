// Looks for the shift from the count of slots to their numbers, in small steps.
//
// Candidates are tried by decoding the busy periods that were kept (number_trial.hpp), and their
// evidence adds up, over later periods too. One at the distance d is accepted with
//
//   ln d + ln(sum of 1 / d over all shifts) + margin   nats,
//
// so that any wrong one is with a probability below exp(-margin), however it came to be proposed.
//
// Without hopping, the candidates are the other starts of a period. With it they come from clues
// (hop_candidates.hpp). A packet of one slot decodes under one in L arbitrary numbers, which shows
// who sent it on which pilot. A longer one does not, and there the pilots heard are the clue.
#pragma once

#include <deque>
#include <optional>
#include <vector>

#include "radio/slots/hop_candidates.hpp"
#include "radio/slots/number_trial.hpp"

namespace gfrx {

class NumberSearch {
 public:
  /// `cell` and `trial` must outlive it.
  NumberSearch(const Cell& cell, NumberTrial& trial, HopCandidates::Origin origin);

  /// Takes a busy slot with the P - 1 before it and up to P - 1 after it, numbered by count. They
  /// hold one period under any shift. Returns the cost, as in `NumberTrial`.
  double keep(std::vector<CutSlot> slots);

  /// Does one trial, or a little scanning, and returns its cost: 0 if it needs more periods first.
  double step();
  [[nodiscard]] std::optional<std::uint64_t> found() const { return found_; }

 private:
  struct Sample {
    std::vector<CutSlot> slots;
    int probes = 0;  ///< Trials under arbitrary numbers.
  };
  struct Contender {
    ShiftCandidate candidate;
    std::uint64_t next_sample = 0;  ///< Counted over all that were ever kept.
    float nats = 0;
    float peak_nats = 0;
  };

  void propose(ShiftCandidate candidate);
  /// The best of those that have a sample left to try.
  [[nodiscard]] std::vector<Contender>::iterator next_contender();
  double try_contender(std::vector<Contender>::iterator contender);
  double scan();
  double probe();

  const Cell* cell_;
  NumberTrial* trial_;
  std::uint64_t shift_in_use_;
  std::size_t period_;  ///< P
  HopCandidates candidates_;
  std::deque<Sample> samples_;
  std::uint64_t kept_ = 0;  ///< Samples so far.
  std::vector<Contender> contenders_;
  std::uint64_t probes_ = 0;
  std::optional<std::uint64_t> found_;
};

}  // namespace gfrx
