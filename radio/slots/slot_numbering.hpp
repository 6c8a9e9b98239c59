// Corrects the numbers of slots. They matter where pilots hop or a packet takes several slots, and
// counting loses them in a gap of unknown length. A number is right if packets decode under it.
#pragma once

#include <vector>

#include "detectors/interface/knowledge.hpp"
#include "detectors/receiver/receiver.hpp"
#include "radio/slots/pilot_evidence.hpp"
#include "radio/timeline/cut_slot.hpp"

namespace gfrx {

class SlotNumbering {
 public:
  [[nodiscard]] static bool matters(const Cell& cell);

  /// `cell` and `log` must outlive it. A stream that restarts unseen counts from `first_slot`.
  SlotNumbering(const Cell& cell, std::uint64_t first_slot, StreamLog& log, SlotSink sink);

  void push(CutSlot& slot);
  /// Passes on the slots that wait for a verdict.
  void drain();

 private:
  struct Trial {
    int decoded = 0;
    int failed = 0;
  };

  [[nodiscard]] Trial decode_period(std::size_t index, std::uint64_t number);
  [[nodiscard]] bool convincing(Trial trial) const;
  [[nodiscard]] std::vector<int> signatures_in(const CutSlot& slot);
  [[nodiscard]] std::vector<std::uint64_t> candidates();
  [[nodiscard]] Trial decode_window(std::uint64_t first_number);
  /// Those with pilots, among `count` of the window.
  [[nodiscard]] std::ptrdiff_t busy_slots(std::size_t first, std::size_t count) const;
  [[nodiscard]] bool enough_to_search() const;
  void check_last_period();
  bool search();
  void release();
  void settle(std::size_t periods);

  const Cell* cell_;
  std::size_t period_;  ///< In slots.
  std::uint64_t first_slot_;
  StreamLog* log_;
  SlotSink sink_;
  Receiver receiver_;
  Knowledge knowledge_;
  Report report_;
  PilotEvidence evidence_;
  Matrix lanes_;

  std::vector<CutSlot> window_;  ///< Consecutive slots under examination, numbered by count.
  std::vector<std::vector<int>> heard_;  ///< The signatures in each of them.
  std::size_t released_ = 0;             ///< Those of them that were passed on.
  std::uint64_t shift_ = 0;              ///< Added to the count, modulo 2^64.
  std::uint64_t expected_ = 0;
  std::size_t unchecked_ = 0;  ///< Slots to pass on before the next check.
  std::size_t rest_ = 0;       ///< Periods to pass on after a search that fails.
  bool in_doubt_ = false;
};

}  // namespace gfrx
