// Corrects the numbers of slots. They matter where pilots hop or a packet takes several slots, and
// counting loses them in a gap of unknown length. A number is right if packets decode under it.
//
// Some periods are decoded under the counted number, and the evidence adds up to the trust in it.
// When that runs out, a search begins (number_search.hpp). Its work comes from a store that each
// slot refills a little, so it is bounded for each slot, and the same on every machine.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "radio/slots/number_search.hpp"
#include "radio/timeline/cut_slot.hpp"

namespace gfrx {

class SlotNumbering {
 public:
  [[nodiscard]] static bool matters(const Cell& cell);

  /// `cell` and `log` must outlive it. A stream that restarts unseen counts from `first_slot`.
  SlotNumbering(const Cell& cell, std::uint64_t first_slot, StreamLog& log, SlotSink sink);
  SlotNumbering(const SlotNumbering&) = delete;
  SlotNumbering& operator=(const SlotNumbering&) = delete;

  void push(CutSlot& slot);
  /// Searches as far as the stored work allows, and passes on the slots that wait for a verdict.
  void drain();

 private:
  enum class State {
    unproven,  ///< Slots pass on as they are counted, and every period is checked.
    trusting,  ///< The same, but only some busy ones are.
    holding,   ///< They wait for the search, so that their packets are not lost.
    lost,      ///< The search takes too long. It goes on, and they pass on as they are counted.
  };

  void begin_anew(const CutSlot& slot);
  void check_last_period();
  void doubt(std::span<const CutSlot> period, double cost);
  void trust();
  void extend_sample(const CutSlot& slot);
  void hand_over_sample();
  /// Until `credit_` or `store_` is used up.
  void search();
  void warn_if_wrong();
  void release();

  const Cell* cell_;
  std::size_t period_;  ///< In slots.
  std::size_t most_held_;
  std::uint64_t first_slot_;
  StreamLog* log_;
  SlotSink sink_;
  NumberTrial trial_;

  std::vector<CutSlot> waiting_;  ///< Consecutive slots, numbered by count.
  std::uint64_t shift_ = 0;       ///< Added to the count, modulo 2^64.
  std::uint64_t expected_ = 0;    ///< The next count.
  std::size_t unchecked_ = 0;     ///< Slots before the next period that is checked.

  State state_ = State::unproven;
  float trust_ = 0;  ///< In nats.
  bool warned_ = false;
  std::optional<NumberSearch> search_;  ///< While `holding` or `lost`.
  std::vector<CutSlot> sample_;         ///< For the search, while its later slots are to come.
  // Work, as in `NumberTrial`.
  double full_store_;
  double store_;
  double credit_ = 0;  ///< What may be spent now. A long step leaves a debt.
};

}  // namespace gfrx
