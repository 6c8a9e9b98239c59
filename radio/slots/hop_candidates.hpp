// The slot numbers at which a cell's hopping fits what was heard.
//
// Slots are known by their count, and a candidate is a shift: number = count + shift, modulo 2^64.
// With N devices on L pilots, each clue gives a shift a log-likelihood ratio against chance:
//
//   A sighting, that a known device sent a known pilot:   ln L if its hop fits, else a penalty.
//
//   The pilots heard in the P slots of a packet period, K_i of them in slot i. By chance,
//   mu = N prod(K_i / L) devices hop along them, and under the right shift k more do. If h do:
//
//       h ln(1 + k / mu) - k
//
// Shifts are scanned by their distance d from the count, or from a restart, with a prior that falls
// as 1 / d. One is proposed if its clues add up to ln d or more. So each clue takes the scan
// farther, and few shifts are proposed in vain.
#pragma once

#include <cstdint>
#include <deque>
#include <optional>
#include <vector>

#include "detectors/air/cell.hpp"

namespace gfrx {

struct ShiftCandidate {
  std::uint64_t shift = 0;
  std::uint64_t distance = 1;  ///< d, from 1.
};

struct HopSighting {
  std::uint64_t count = 0;
  int row = 0;
  int signature = 0;

  bool operator==(const HopSighting&) const = default;
};

/// The pilots in 2 P - 1 slots, which hold one whole period under any shift.
struct HeardPilots {
  std::uint64_t first_count = 0;
  std::vector<std::vector<int>> signatures;  ///< By slot.
};

class HopCandidates {
 public:
  /// The greatest distance: over four hours of 1 ms slots.
  static constexpr std::uint64_t farthest = 1 << 24;

  struct Origin {
    std::uint64_t count = 0;       ///< Of the earliest slot in question.
    std::uint64_t shift = 0;       ///< The one in use, which is never proposed.
    std::uint64_t first_slot = 0;  ///< The number from which a stream that restarts counts.
  };

  /// `cell` must outlive it.
  HopCandidates(const Cell& cell, Origin origin);

  void add(const HopSighting& sighting);
  void add(const HeardPilots& heard);

  /// Whether the clues reach farther than the scan has come.
  [[nodiscard]] bool has_work() const;
  /// Scans on until it has a shift to propose, or has computed about so many hops. It takes those
  /// that it computed from `hops`.
  [[nodiscard]] std::optional<ShiftCandidate> scan(std::int64_t& hops);

 private:
  /// `HeardPilots`, prepared for each of the P periods that they could hold.
  struct PilotClue {
    std::uint64_t first_count = 0;
    std::vector<char> heard;    ///< slots x L
    std::vector<float> reward;  ///< ln(1 + k / mu), by the period's first slot.
    float senders = 0;          ///< k
  };

  void note_clue(float worth);
  [[nodiscard]] std::optional<std::uint64_t> next_shift();
  [[nodiscard]] float weigh(std::uint64_t shift, std::int64_t& hops) const;
  [[nodiscard]] float weigh(const PilotClue& clue, std::uint64_t shift) const;

  const Cell* cell_;
  Origin origin_;
  float sighting_worth_;               ///< ln L
  std::deque<HopSighting> sightings_;  ///< The newest first.
  std::deque<PilotClue> pilot_clues_;  ///< Likewise.
  float worth_ = 0;                    ///< What all clues so far give the right shift, in nats.
  float worth_at_start_ = 0;           ///< The same when the scan began.
  std::uint64_t end_ = 0;              ///< The step at which the clues' reach ends.
  std::uint64_t step_ = 0;             ///< There are three for each distance.
};

}  // namespace gfrx
