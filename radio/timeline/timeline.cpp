#include "radio/timeline/timeline.hpp"

#include <fmt/core.h>

#include <utility>

namespace gfrx {

Timeline::Timeline(StreamLog& log, std::uint64_t holding_slots)
    : log_(&log), holding_slots_(holding_slots) {}

Timeline::Join Timeline::join_of(std::uint64_t position) const {
  if (!end_) {
    return Join::start;
  }
  if (position == *end_) {
    return Join::seamless;
  }
  return position > *end_ ? Join::gap : Join::restart;
}

void Timeline::lose(std::uint64_t position, std::uint64_t slots, std::uint64_t number) {
  ++log_->gaps;
  log_->lost_slots += slots;
  log_->tell(fmt::format("a gap of {} samples takes {} slot{} from slot {} on",
                         position - end_.value_or(position), slots, slots == 1 ? "" : "s", number));
}

void Timeline::renumber(const std::string& cause) {
  ++log_->restarts;
  log_->tell(cause + ", and so does the count of slots");
  restarted_ = true;
}

void Timeline::restart() {
  renumber("the stream began again");
  locked_ = false;
  passed_over_ = silent_slots_ = 0;
}

void Timeline::recount(std::uint64_t passed_over) {
  log_->skipped_slots += passed_over - std::exchange(passed_over_, passed_over);
}

void Timeline::lock(std::uint64_t passed_over) {
  recount(passed_over);
  locked_ = moved_ = true;
  hear();
}

void Timeline::move(double samples, std::uint64_t number) {
  ++log_->boundary_moves;
  log_->tell(
      fmt::format("the slot boundary moved by {:.0f} samples before slot {}", samples, number));
  moved_ = true;
  hear();
}

void Timeline::pass_on(CutSlot& slot) {
  slot.restarted = std::exchange(restarted_, false);
  slot.moved = std::exchange(moved_, false);
  ++silent_slots_;
}

LockState Timeline::state() const {
  if (!locked_) {
    return LockState::searching;
  }
  return silent_slots() < holding_slots_ ? LockState::locked : LockState::holding;
}

}  // namespace gfrx
