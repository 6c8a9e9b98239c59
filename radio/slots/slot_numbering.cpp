#include "radio/slots/slot_numbering.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

namespace gfrx {
namespace {

constexpr std::size_t periods_between_checks = 8;
/// In nats: three lost packets in a row end the trust, and three more call for a warning.
constexpr float most_trust = 2;
/// One packet decodes under many numbers. So a doubt ends only at odds of a thousand to one, and
/// until the count is proven a packet weighs less than a failure.
constexpr float trust_to_end_doubt = 7;
constexpr float unproven_step = 0.5F;

/// Slots wait for at most two seconds of 1 ms slots, and in at most 16 MB.
constexpr std::size_t most_held_slots = 2048;
constexpr std::size_t most_held_values = 1 << 21;

// Work, in about the microseconds of one core. A search that fails takes a second of it at half a
// millisecond a slot, and a tenth of that rate from then on.
constexpr double usual_store = 1e6;
constexpr double credit_per_slot = 500;
constexpr double refill_per_slot = 50;
/// What a search may take at once when a gap ends it.
constexpr double credit_before_gap = 2e4;
/// With less in the store, only some periods are checked, so that the rest goes to the search.
constexpr double eager_store_share = 0.8;

/// A large cell gets more: enough to try each start of a period, and each pilot, several times.
double store_for(const Cell& cell, const NumberTrial& trial) {
  constexpr double times = 8;
  const int period = cell.slots_per_packet();
  const int choices = period > 1 ? period : cell.pilot_symbols();
  return std::max(usual_store, times * choices * period * trial.slot_cost(1));
}

}  // namespace

bool SlotNumbering::matters(const Cell& cell) {
  return cell.packets() != nullptr && (cell.pilots().hopping() || cell.slots_per_packet() > 1);
}

SlotNumbering::SlotNumbering(const Cell& cell, std::uint64_t first_slot, StreamLog& log,
                             SlotSink sink)
    : cell_(&cell),
      period_(cell.slots_per_packet()),
      most_held_(
          std::max(4 * period_,
                   std::min(most_held_slots, most_held_values / cell.antennas() / cell.symbols()))),
      first_slot_(first_slot),
      log_(&log),
      sink_(std::move(sink)),
      trial_(cell),
      full_store_(store_for(cell, trial_)),
      store_(full_store_) {}

void SlotNumbering::push(CutSlot& slot) {
  if (slot.moved || slot.restarted || slot.number != expected_) {
    begin_anew(slot);
  }
  expected_ = slot.number + 1;
  extend_sample(slot);
  waiting_.push_back(std::move(slot));

  const bool resting = unchecked_ > 0;
  const bool period_ends = waiting_.size() >= period_ && (expected_ + shift_) % period_ == 0;
  if (resting) {
    --unchecked_;
  } else if (period_ends) {
    check_last_period();
  }

  store_ = std::min(full_store_, store_ + refill_per_slot);
  credit_ = std::min(credit_, 0.0) + credit_per_slot;
  search();
  if (state_ == State::holding && (store_ <= 0 || waiting_.size() >= most_held_)) {
    state_ = State::lost;
  }
  if (state_ == State::lost) {
    warn_if_wrong();
  }
  if (state_ != State::holding && (resting || period_ends)) {
    release();
  }
}

void SlotNumbering::drain() {
  hand_over_sample();
  if (state_ == State::holding) {
    credit_ = store_;
    search();
  }
  warn_if_wrong();
  release();
}

// A gap's length may be unknown, or stated wrongly, so nothing from before it counts.
void SlotNumbering::begin_anew(const CutSlot& slot) {
  hand_over_sample();
  credit_ = credit_before_gap;
  search();
  warn_if_wrong();
  release();
  trust();
  state_ = State::unproven;
  trust_ = 0;
  unchecked_ = 0;
  shift_ = slot.restarted ? 0 : shift_;
}

void SlotNumbering::check_last_period() {
  const auto slots = std::span(waiting_).last(period_);
  const NumberTrial::Outcome outcome = trial_.decode(slots, slots.front().number + shift_);
  if (outcome.silent()) {
    return;
  }
  const float gain =
      state_ == State::unproven ? std::min(outcome.nats, unproven_step) : outcome.nats;
  trust_ = std::max(trust_ + gain, 2 * trial_.worst_nats() - most_trust);
  if (trust_ >= (search_ ? trust_to_end_doubt : most_trust)) {
    trust();
  } else if (search_ || trust_ < 0) {
    doubt(slots, outcome.cost);
  }
}

void SlotNumbering::doubt(std::span<const CutSlot> period, double cost) {
  if (!search_) {
    state_ = State::holding;
    search_.emplace(*cell_, trial_,
                    HopCandidates::Origin{waiting_.front().number, shift_, first_slot_});
  }
  hand_over_sample();
  sample_.assign(period.begin(), period.end());
  if (period_ == 1) {
    hand_over_sample();
  }
  store_ -= cost;
  unchecked_ = store_ > eager_store_share * full_store_ ? 0 : periods_between_checks * period_;
}

void SlotNumbering::trust() {
  state_ = State::trusting;
  trust_ = most_trust;
  unchecked_ = periods_between_checks * period_;
  search_.reset();
  sample_.clear();
  // A cell that loses most packets is in doubt again and again, and is warned of only once.
  warned_ = warned_ && store_ < full_store_;
}

void SlotNumbering::extend_sample(const CutSlot& slot) {
  if (!sample_.empty()) {
    sample_.push_back(slot);
  }
  if (sample_.size() == 2 * period_ - 1) {
    hand_over_sample();
  }
}

void SlotNumbering::hand_over_sample() {
  if (search_ && !sample_.empty()) {
    store_ -= search_->keep(std::exchange(sample_, {}));
  }
}

void SlotNumbering::search() {
  while (search_ && credit_ > 0 && store_ > 0) {
    const double cost = search_->step();
    credit_ -= cost;
    store_ -= cost;
    if (const auto shift = search_->found()) {
      const std::uint64_t count = waiting_.empty() ? expected_ : waiting_.front().number;
      log_->tell(
          fmt::format("the packets show that slot {} is slot {}", count + shift_, count + *shift));
      shift_ = *shift;
      warned_ = false;
      trust();
    } else if (cost == 0) {
      return;
    }
  }
}

void SlotNumbering::warn_if_wrong() {
  if (search_ && trust_ <= -most_trust && !std::exchange(warned_, true)) {
    log_->tell(fmt::format(
        "the slot number was not found: cell {}'s packets decode neither as slots are counted, nor "
        "under another number so far; give --first-slot if you know it",
        cell_->config().id));
  }
}

void SlotNumbering::release() {
  for (CutSlot& slot : waiting_) {
    slot.number += shift_;
    sink_(slot);
  }
  waiting_.clear();
}

}  // namespace gfrx
