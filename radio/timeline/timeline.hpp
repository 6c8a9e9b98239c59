// The course of a stream, with or without a carrier: its gaps and restarts, and whether it is known
// where its slots are. It keeps the log, in which every slot that is not passed on is counted.
#pragma once

#include <cstdint>
#include <optional>

#include "radio/timeline/cut_slot.hpp"

namespace gfrx {

class Timeline {
 public:
  /// How some values are related to those before.
  enum class Join { start, seamless, gap, restart };

  /// `log` must outlive it. A lock is only held once no pilots came in `holding_slots`.
  Timeline(StreamLog& log, std::uint64_t holding_slots);

  /// Positions count values, also those that were lost. They go back only at a restart.
  [[nodiscard]] Join join_of(std::uint64_t position) const;
  /// The stream has come as far as this position.
  void reach(std::uint64_t position) { end_ = position; }
  /// A gap up to `position` takes so many slots, from the one with this number on.
  void lose(std::uint64_t position, std::uint64_t slots, std::uint64_t number);
  /// Ends the lock, and marks the next slot.
  void restart();
  /// The count of slots begins again, for this cause, and the lock stays.
  void renumber(const std::string& cause);

  /// A slot's length goes by without a lock.
  void pass_over() { recount(passed_over_ + 1); }
  /// So many have gone by without one since the stream began.
  void recount(std::uint64_t passed_over);
  /// Those since the stream began.
  [[nodiscard]] std::uint64_t passed_over() const { return passed_over_; }
  /// Takes the boundary as it is given.
  void assume_lock() { locked_ = true; }
  /// The boundary was found, and shows that so many slots stay passed over.
  void lock(std::uint64_t passed_over);
  /// The boundary has moved by so many samples, before the slot with this number.
  void move(double samples, std::uint64_t number);
  /// The slot that is passed on next has pilots.
  void hear() { silent_slots_ = 0; }
  /// Marks the slot, which is being passed on, with what has happened since the last.
  void pass_on(CutSlot& slot);

  [[nodiscard]] LockState state() const;
  [[nodiscard]] bool locked() const { return locked_; }
  /// Passed on since the last with pilots.
  [[nodiscard]] std::uint64_t silent_slots() const {
    return std::max<std::uint64_t>(silent_slots_, 1) - 1;
  }

 private:
  StreamLog* log_;
  std::uint64_t holding_slots_;
  std::optional<std::uint64_t> end_;
  std::uint64_t passed_over_ = 0;
  std::uint64_t silent_slots_ = 0;  ///< With the last that had pilots.
  bool locked_ = false;
  bool restarted_ = false;
  bool moved_ = false;
};

}  // namespace gfrx
