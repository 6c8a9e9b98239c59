#include "radio/slots/slot_cutter.hpp"

#include <algorithm>
#include <utility>

#include "detectors/air/beacon.hpp"

namespace gfrx {
namespace {

/// Two seconds, if a slot takes a millisecond. Without a carrier its length is not known.
constexpr std::uint64_t holding_slots = 2000;
constexpr std::size_t history_slots = 16;
constexpr std::size_t audited_slots = 4;
constexpr int slots_between_audits = 32;
/// A stream that never shows pilots is searched at this many multiplications a slot, which is less
/// than decoding it would take, once a first burst of searches is spent.
constexpr double search_budget = 4e6;
constexpr double search_burst = 24;

}  // namespace

SlotCutter::SlotCutter(const Cell& cell, const CutSettings& settings, StreamLog& log, SlotSink sink)
    : settings_(settings),
      slot_(SlotShape{cell.antennas(), cell.symbols()}.values()),
      beacon_(cell.beacon()),
      timeline_(log, settings.track ? holding_slots : UINT64_MAX),
      sink_(std::move(sink)) {
  if (settings.track || !settings.origin_known) {
    search_ = std::make_unique<BoundarySearch>(cell, settings.layout);
  }
  begin_stream();
}

void SlotCutter::begin_stream() {
  next_ = settings_.origin;
  number_ = settings_.first_slot.value_or(0);
  if (settings_.origin_known) {
    timeline_.assume_lock();
  }
  credit_ = search_burst;
  until_audit_ = audited_slots;
}

std::span<const Complex> SlotCutter::from(std::uint64_t position, std::size_t slots) const {
  return std::span(values_).subspan(position - start_, std::min(slots * slot_, end() - position));
}

void SlotCutter::push(const Run& run) {
  if (const auto join = timeline_.join_of(run.position);
      join != Timeline::Join::seamless || run.slot) {
    jump_to(run, join);
  }
  timeline_.reach(run.position + run.values.size());
  values_.insert(values_.end(), run.values.begin(), run.values.end());
  cut(false);
  drop_history();
}

std::uint64_t SlotCutter::expected_of(std::uint64_t slots) const {
  if (beacon_ == nullptr) {
    return slots;
  }
  const auto first = static_cast<std::int64_t>(number_ % beacon_->frame_slots);
  constexpr std::uint64_t most = INT64_MAX / 2;
  return uplink_between(*beacon_, first, first + static_cast<std::int64_t>(std::min(slots, most)));
}

void SlotCutter::jump_to(const Run& run, Timeline::Join join) {
  drain();
  if (join == Timeline::Join::restart) {
    timeline_.restart();
    begin_stream();
  }
  const std::uint64_t passed = (std::max(run.position, next_) - next_ + slot_ - 1) / slot_;
  const std::uint64_t lost = expected_of(passed);
  const bool only_downlink = passed > 0 && lost == 0;
  if (join == Timeline::Join::gap && !only_downlink) {
    timeline_.lose(run.position, lost, number_);
  }
  next_ += passed * slot_;
  number_ += passed;
  if (run.slot) {
    renumbering_ = renumbering_.value_or(settings_.first_slot.value_or(*run.slot) - *run.slot);
    next_ = run.position + settings_.origin;
    number_ = *run.slot + *renumbering_;
  }
  values_.clear();
  start_ = doubt_ = checked_ = run.position;
  if (search_) {
    search_->forget();
  }
}

void SlotCutter::cut(bool draining) {
  while (next_ + slot_ <= end()) {
    const Step step = search_ && next_ >= checked_ ? check(draining) : Step::pass;
    if (step == Step::wait) {
      return;
    }
    if (step == Step::pass) {
      timeline_.locked() ? emit() : timeline_.pass_over();
      next_ += slot_;
      ++number_;
      credit_ = std::min(search_burst, credit_ + (search_ ? search_budget / search_->cost() : 0));
    }
  }
}

SlotCutter::Step SlotCutter::check(bool draining) {
  if (!search_->has_pilots(from(next_, 1))) {
    return search(draining);
  }
  if (!timeline_.locked()) {
    return lock(0);
  }
  timeline_.hear();
  search_->forget();
  doubt_ = next_ + slot_ / 2;
  return --until_audit_ > 0 ? Step::pass : audit();
}

SlotCutter::Step SlotCutter::search(bool draining) {
  if (!search_->has_signal(from(next_, 1))) {
    doubt_ = next_;
    return Step::pass;
  }
  if (credit_ < 1) {
    return Step::pass;
  }
  if (next_ + 2 * slot_ > end()) {
    return draining ? Step::pass : Step::wait;
  }
  credit_ -= 1;
  search_->add(from(next_, 2));
  const auto offset = search_->offset();
  return offset ? lock(*offset) : Step::pass;
}

/// Takes the boundary `offset` values on, and goes back for the slots that were missed.
SlotCutter::Step SlotCutter::lock(std::size_t offset) {
  offset = search_->refine(from(next_, 3), offset);
  search_->forget();
  credit_ = search_burst;
  until_audit_ = audited_slots;
  if (timeline_.locked() && offset == 0) {
    doubt_ = next_ + slot_ / 2;
    return Step::pass;
  }
  const std::uint64_t boundary = next_ + offset;
  const std::uint64_t back = std::min(history_slots, (boundary - std::max(doubt_, start_)) / slot_);
  checked_ = boundary + 1;
  doubt_ = boundary;
  next_ = boundary - back * slot_;
  if (timeline_.locked()) {
    timeline_.move(static_cast<double>(offset), number_);
  } else {
    const std::uint64_t recovered = std::min(back, timeline_.passed_over());
    timeline_.lock(timeline_.passed_over() - recovered);
    next_ = boundary - recovered * slot_;
    number_ -= recovered;
  }
  return Step::again;
}

/// A slip of a few antennas leaves most pilots in place, so it has to be looked for.
SlotCutter::Step SlotCutter::audit() {
  until_audit_ = slots_between_audits;
  const std::size_t before = std::min(audited_slots - 1, (next_ - start_) / slot_);
  const std::size_t offset = search_->refine(from(next_ - before * slot_, before + 1), 0);
  if (offset == 0) {
    return Step::pass;
  }
  // The nearest boundary, so that no slot is passed on twice.
  next_ = next_ + offset - (offset > slot_ / 2 && before > 0 ? slot_ : 0);
  checked_ = next_ + 1;
  doubt_ = next_;
  timeline_.move(static_cast<double>(offset), number_);
  return Step::again;
}

void SlotCutter::emit() {
  const auto values = from(next_, 1);
  slot_out_.values.assign(values.begin(), values.end());
  slot_out_.number = number_;
  slot_out_.position = next_;
  slot_out_.layout = settings_.layout;
  timeline_.pass_on(slot_out_);
  sink_(slot_out_);
}

void SlotCutter::drop_history() {
  const std::uint64_t kept = search_ ? history_slots * slot_ : 0;
  const std::uint64_t used = std::min(next_, end()) - start_;
  if (used > 2 * kept) {
    values_.erase(values_.begin(), values_.begin() + static_cast<std::ptrdiff_t>(used - kept));
    start_ += used - kept;
  }
}

}  // namespace gfrx
