#include "radio/clock/pilot_clock.hpp"

#include <algorithm>
#include <cmath>

namespace gfrx {
namespace {

/// Samples wait for the first lock up to this long, and this many over all antennas (24 MB).
constexpr double hold_seconds = 0.5;
constexpr std::int64_t hold_values = 3 << 20;
/// In a live stream, the longest that a slot in doubt holds up those after it.
constexpr double longest_doubt_s = 0.1;
/// On a busy carrier it listens to every other slot, if waiting for the next takes no longer.
constexpr double longest_look_ahead_s = 0.002;

}  // namespace

PilotClock::PilotClock(Parts parts, const FrontEndSettings& settings)
    : grid_(parts.grid),
      conditioner_(parts.conditioner),
      timeline_(parts.timeline),
      log_(parts.log),
      sink_(std::move(parts.sink)),
      range_hz_(settings.frequency_range_hz),
      first_slot_(settings.first_slot),
      held_samples_(std::min<std::int64_t>(
          hold_values / grid_->antennas, std::llround(hold_seconds * grid_->carrier.sample_rate))),
      search_(*grid_, range_hz_, settings.live),
      budget_(grid_->slot_seconds()),
      gate_(*grid_, range_hz_),
      listener_(*grid_) {}

void PilotClock::jump_to(std::uint64_t position, Timeline::Join join) {
  conditioner_->flush();
  place(Supply::broken);
  const std::int64_t end = conditioner_->samples().end();
  conditioner_->seek(position);
  const std::int64_t sample = conditioner_->samples().begin();
  // The count of samples wraps round long before that of values.
  if (join == Timeline::Join::gap && sample >= end) {
    const std::uint64_t number = next_number();
    timeline_->lose(position, skip_to(sample), number);
    return;
  }
  if (join != Timeline::Join::start) {
    timeline_->restart();
  }
  restart(sample);
}

void PilotClock::push(std::span<const Complex> values) {
  conditioner_->push(values);
  place(Supply::flowing);
}

void PilotClock::drain() {
  conditioner_->flush();
  place(Supply::stalled);
}

void PilotClock::place(Supply supply) {
  SampleBuffer& samples = conditioner_->samples();
  while (const auto placement = next(samples, supply)) {
    sink_(*placement);
    conditioner_->expect(placement->alignment.frequency_hz, 0);
  }
  if (!timeline_->locked()) {
    conditioner_->expect(0, range_hz_);
  }
  samples.release(first_needed(samples));
}

std::optional<CarrierClock::Placement> PilotClock::next(const SampleBuffer& samples,
                                                        Supply supply) {
  while (true) {
    const Stage before = stage_;
    switch (stage_) {
      case Stage::unseen:
        // A search that the stream has outrun still counts.
        if (const auto outcome = search_.take(supply == Supply::stalled ? INFINITY : 0)) {
          static_cast<void>(conclude(samples, *outcome));
        }
        stage_ = has_come(samples, supply) ? examine(samples) : Stage::unseen;
        break;
      case Stage::in_doubt:
        stage_ = begin_search(samples, supply);
        break;
      case Stage::awaiting_search:
        stage_ = await_search(samples, supply);
        break;
      case Stage::settled:
        if (const auto placement = step()) {
          return placement;
        }
        break;
    }
    if (stage_ == before) {
      return std::nullopt;
    }
  }
}

std::int64_t PilotClock::start() const {
  return tracker_ ? std::llround(tracker_->start(slot_)) : cursor_;
}

bool PilotClock::has_come(const SampleBuffer& samples, Supply supply) const {
  const int slots = supply == Supply::flowing && wants_look_ahead() ? 2 : 1;
  const std::int64_t beyond = samples.end() - start() - slots * grid_->slot_samples;
  if (!tracker_) {
    return beyond >= (supply == Supply::flowing ? 0 : -grid_->slot_samples / 2);
  }
  return static_cast<double>(beyond) >=
         (supply == Supply::flowing ? 1 : -1) * tracker_->tolerance();
}

bool PilotClock::wants_look_ahead() const {
  return tracker_ && listener_.busy() && slot_ != vouched_slot_ &&
         grid_->slot_seconds() <= longest_look_ahead_s;
}

/// If the next slot is where the tracker has it, so is this one.
void PilotClock::look_ahead(const SampleBuffer& samples) {
  if (!wants_look_ahead() || start() + 2 * grid_->slot_samples > samples.end()) {
    return;
  }
  const auto heard = listener_.listen(samples, *tracker_, slot_ + 1, nullptr);
  if (heard.hearing == PilotListener::Hearing::clear) {
    tracker_->observe(slot_ + 1, heard.arrivals);
    vouched_slot_ = slot_ + 1;
  }
}

PilotClock::Stage PilotClock::examine(const SampleBuffer& samples) {
  using Hearing = PilotListener::Hearing;
  look_ahead(samples);
  if (vouched_slot_ && slot_ <= *vouched_slot_) {
    timeline_->hear();
    return Stage::settled;
  }
  PilotListener::Heard heard;
  if (tracker_ && listener_.busy()) {
    heard = listener_.listen(samples, *tracker_, slot_, nullptr);
  }
  if (heard.hearing != Hearing::clear) {
    level_ = gate_.observe(samples, start());
  }
  if (!tracker_) {
    return Stage::in_doubt;
  }
  if (heard.hearing == Hearing::nothing) {
    heard = listener_.listen(samples, *tracker_, slot_, &gate_);
  }
  if (!heard.arrivals.empty()) {
    tracker_->observe(slot_, heard.arrivals);
    timeline_->hear();
    budget_.refresh();
  }
  const bool unexplained = heard.hearing == Hearing::nothing || heard.hearing == Hearing::faint;
  return unexplained && level_ >= Level::steady ? Stage::in_doubt : Stage::settled;
}

PilotClock::Stage PilotClock::begin_search(const SampleBuffer& samples, Supply supply) {
  if (start() < searched_until_ && level_ <= searched_level_) {
    return Stage::settled;
  }
  const auto allowance = search_.busy() ? std::nullopt : budget_.allowance(level_);
  if (!allowance) {
    log_->abandoned_searches += level_ == Level::packet ? 1 : 0;
    return Stage::settled;
  }
  const std::int64_t slot = grid_->slot_samples;
  const std::int64_t first = start() - slot / 4;
  if (supply == Supply::flowing && first + (search_.slots() + 1) * slot > samples.end()) {
    return Stage::in_doubt;
  }
  ++log_->searches;
  searched_level_ = level_;
  searched_until_ = first + (search_.slots() - 1) * slot;
  search_.begin(samples, first, *allowance);
  return Stage::awaiting_search;
}

/// A stream that comes faster than real time is held up, but only until real time has caught up.
PilotClock::Stage PilotClock::await_search(const SampleBuffer& samples, Supply supply) {
  const double rate = grid_->carrier.sample_rate;
  const double held_s = static_cast<double>(held_samples_) / rate;
  const double waited_s =
      static_cast<double>(samples.end() - searched_until_ - 2 * grid_->slot_samples) / rate;
  const bool overdue = supply != Supply::flowing ||
                       waited_s >= std::min(held_s, tracker_ ? longest_doubt_s : held_s);
  const double within_s = supply == Supply::stalled ? INFINITY : overdue ? waited_s : 0;
  if (const auto outcome = search_.take(within_s)) {
    return conclude(samples, *outcome);
  }
  return overdue ? Stage::settled : Stage::awaiting_search;
}

PilotClock::Stage PilotClock::conclude(const SampleBuffer& samples,
                                       const CarrierAcquisition::Outcome& outcome) {
  budget_.spend(searched_level_, outcome.cost);
  if (!outcome.found) {
    log_->abandoned_searches += outcome.starved && searched_level_ == Level::packet ? 1 : 0;
    return Stage::settled;
  }
  const CarrierAcquisition::Found& found = *outcome.found;
  searched_until_ = std::max<std::int64_t>(start(), std::llround(found.alignment.start)) +
                    grid_->slot_samples / 2;
  searched_level_ = Level::packet;  // Nothing is to search this slot again.
  listener_.expect(found.cell);
  tracker_ ? realign(samples, found) : lock_on(samples, found);
  return Stage::unseen;
}

void PilotClock::lock_on(const SampleBuffer& samples, const CarrierAcquisition::Found& found) {
  tracker_.emplace(*grid_, found);
  slot_ = tracker_->first_after(samples.begin());
  timeline_->lock(slot_ - tracker_->first_after(stream_begin_));
  listener_.unsettle();
}

void PilotClock::realign(const SampleBuffer& samples, const CarrierAcquisition::Found& found) {
  if (listener_.hears_as_well(samples, *tracker_, found)) {
    return;
  }
  listener_.unsettle();
  const double move = tracker_->correct(found);
  if (std::abs(move) < tracker_->tolerance()) {
    return;
  }
  timeline_->move(move, next_number());
  // Samples that vanish unseen bring slots forward. So if the nearest boundary is later, a whole
  // slot may lie before it; it is passed on under the number of the slot before.
  if (move > 0 && slot_ > 0) {
    const auto before = listener_.listen(samples, *tracker_, slot_ - 1, nullptr);
    slot_ -= before.arrivals.empty() ? 0 : 1;
    listener_.expect(found.cell);
  }
}

std::optional<CarrierClock::Placement> PilotClock::step() {
  stage_ = Stage::unseen;
  budget_.earn();
  listener_.earn();
  if (!tracker_) {
    cursor_ += grid_->slot_samples;
    timeline_->pass_over();
    return std::nullopt;
  }
  const Placement placement{next_number(), tracker_->alignment(slot_)};
  ++slot_;
  return placement;
}

std::int64_t PilotClock::first_needed(const SampleBuffer& samples) const {
  const std::int64_t recent = start() - 2 * grid_->slot_samples;
  if (tracker_) {
    return recent;
  }
  return std::min(recent,
                  samples.end() - (search_.slots() + 1) * grid_->slot_samples - held_samples_);
}

std::uint64_t PilotClock::next_number() const {
  return first_slot_ + std::max<std::int64_t>(slot_, 0);
}

void PilotClock::restart(std::int64_t sample) {
  search_.cancel();
  budget_.refresh();
  tracker_.reset();
  stream_begin_ = sample;
  slot_ = 0;
  skip_to(sample);
}

std::uint64_t PilotClock::skip_to(std::int64_t sample) {
  cursor_ = searched_until_ = sample;
  stage_ = Stage::unseen;
  vouched_slot_.reset();
  const std::int64_t lost =
      tracker_ ? std::max<std::int64_t>(0, tracker_->first_after(sample) - slot_) : 0;
  slot_ += lost;
  return lost;
}

std::optional<CarrierLock> PilotClock::lock() const {
  if (!tracker_) {
    return std::nullopt;
  }
  const Alignment alignment = tracker_->alignment(slot_);
  return CarrierLock{alignment.frequency_hz, 1e6 * alignment.clock_error,
                     static_cast<double>(timeline_->silent_slots()) * grid_->slot_seconds()};
}

}  // namespace gfrx
