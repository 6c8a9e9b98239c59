// Decodes slots one after another on one thread, and learns from them as the daemon does.
#pragma once

#include <functional>
#include <vector>

#include "detectors/learning/learner.hpp"
#include "detectors/receiver/receiver.hpp"
#include "detectors/sync/cut_slot.hpp"

namespace gfrx {

struct DecodeCounts {
  std::uint64_t slots = 0;
  std::uint64_t invalid_slots = 0;
  std::uint64_t incomplete_periods = 0;  ///< Packet periods with a slot missing.
  std::uint64_t packets = 0;
  std::uint64_t crc_failures = 0;
};

class PeriodDecoder {
 public:
  /// `take` gets the report of each packet period. `cell` must outlive the decoder.
  PeriodDecoder(const Cell& cell, std::function<void(const Report&)> take);

  /// Takes the slot's values.
  void push(CutSlot& slot);
  /// Decodes a period that has begun, with its missing slots as erasures.
  void finish();

  [[nodiscard]] const DecodeCounts& counts() const { return counts_; }

 private:
  const Cell* cell_;
  std::function<void(const Report&)> take_;
  Receiver receiver_;
  Learner learner_;
  Report report_;
  std::vector<CutSlot> slots_;  ///< Those that have come of one period, in order.
  DecodeCounts counts_;
};

}  // namespace gfrx
