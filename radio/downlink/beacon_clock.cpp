#include "radio/downlink/beacon_clock.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <utility>

#include "detectors/air/units.hpp"

namespace gfrx {
namespace {

/// The values that wait for the first beacon (32 MB), and the samples that wait for the second.
constexpr std::int64_t most_held_values = 1 << 22;
constexpr std::int64_t most_unplaced_values = 1 << 22;
/// Those wait over one missed beacon, and no longer.
constexpr std::int64_t most_unplaced_frames = 3;
/// The uplink is taken this far into the tone's silent symbol, and from the silent slot's middle.
constexpr double overhang_symbols = 0.25;
constexpr double lead_slots = 0.5;
/// A device may be early by its own error, so the FFT's window is at least this far into the
/// prefix.
constexpr double least_backoff_share = 0.2;
/// One that comes between two beacons, and is this much weaker, is another mast's.
constexpr double other_mast_power = 0.1;

/// The listener transforms a whole slot of one antenna, and about three of all antennas wait for
/// it.
constexpr std::int64_t most_slot_samples = 1 << 21;
constexpr double most_slot_values = 1 << 24;

const Cell& checked_cell(const Grid& grid, double input_rate) {
  const double values = grid.slot_seconds() * input_rate * grid.antennas;
  if (grid.slot_samples > most_slot_samples || values > most_slot_values) {
    throw std::invalid_argument(fmt::format(
        "a slot of carrier {} has {} samples, and {:.0f} in the input over all antennas; with a "
        "beacon the limits are {} and {:.0f}",
        grid.carrier.id, grid.slot_samples, values, most_slot_samples, most_slot_values));
  }
  return *grid.cells.front();
}

std::int64_t floor_of_ratio(std::int64_t value, std::int64_t divisor) {
  return value / divisor - (value % divisor < 0 ? 1 : 0);
}

}  // namespace

BeaconClock::BeaconClock(Parts parts, const FrontEndSettings& settings)
    : parts_(std::move(parts)),
      format_(checked_cell(*parts_.grid, parts_.conditioner->input_rate())),
      instants_a_sample_(parts_.conditioner->input_rate() / parts_.grid->carrier.sample_rate),
      symbol_samples_(static_cast<double>(parts_.grid->carrier.start(1))),
      held_instants_(std::min(most_held_values / parts_.grid->antennas,
                              instant_of(static_cast<double>(format_.frame_samples())))),
      history_(parts_.grid->antennas),
      listener_(format_, *parts_.grid, parts_.conditioner->input_rate(),
                settings.frequency_range_hz),
      steps_(format_, parts_.grid->antennas, parts_.conditioner->input_rate(), *parts_.log) {
  listener_.tune(settings.tune_hz.value_or(0));
  listener_.seek(0);
}

void BeaconClock::tune(double tune_hz) {
  advance(Supply::broken);
  parts_.conditioner->tune(tune_hz);
  listener_.tune(tune_hz);
}

void BeaconClock::jump_to(std::uint64_t position, Timeline::Join join) {
  advance(Supply::broken);
  const std::int64_t end = history_.end();
  history_.restart(position);
  const std::int64_t resumed = history_.begin();
  // The count of instants wraps round long before that of values.
  const bool gap = join == Timeline::Join::gap && resumed >= end;
  listener_.seek(resumed);
  steps_.reset(!gap);
  parts_.conditioner->seek(position);
  fed_ = conditioned_ = resumed;
  if (!gap) {
    if (join != Timeline::Join::start) {
      parts_.timeline->restart();
    }
    track_.reset();
    stream_begin_ = resumed;
  } else if (track_) {
    const std::int64_t next = std::max(slot_, first_whole_slot(resumed));
    parts_.timeline->lose(position, uplink_between(format_.beacon(), slot_, next),
                          track_->number(slot_));
    slot_ = next;
    const double sample = static_cast<double>(resumed) / instants_a_sample_;
    due_frame_ = std::max(due_frame_, frame_of(track_->first_after(sample) - 1) + 1);
  } else {
    parts_.timeline->lose(position, 0, 0);
  }
}

void BeaconClock::push(std::span<const Complex> values) {
  history_.push(values);
  advance(Supply::flowing);
}

void BeaconClock::advance(Supply supply) {
  const bool ended = supply != Supply::flowing;
  for (const HeardHeader& header : listener_.advance(history_, ended)) {
    take(steps_.add(header));
  }
  const auto progress = static_cast<double>(listener_.progress());
  take(steps_.conclude(ended ? INFINITY : progress));

  if (!track_) {
    const double slots = static_cast<double>(history_.end() - stream_begin_) / instants_a_sample_ /
                         static_cast<double>(parts_.grid->slot_samples);
    parts_.timeline->recount(static_cast<std::uint64_t>(slots));
  } else if (ended) {
    feed(history_.end() - std::ranges::min(steps_.lags()));
    parts_.conditioner->flush();
    place(supply);
  } else {
    feed(std::min(instant_of(progress) - std::ranges::max(steps_.lags()),
                  instant_of(steps_.pending_start().value_or(progress))));
  }
  release();
}

void BeaconClock::take(const std::optional<HeardHeader>& beacon) {
  if (!beacon) {
    return;
  }
  if (is_another_masts(*beacon)) {
    return;
  }
  ++parts_.log->beacons;
  track_ ? follow(*beacon) : lock_on(*beacon);
  due_frame_ = 1;
  missed_ = 0;
  parts_.timeline->hear();

  const double frequency_hz = track_->frequency_hz();
  if (std::abs(frequency_hz - centre_hz_) >
      centred_within / 2 * parts_.grid->carrier.spacing_hz()) {
    centre_hz_ = frequency_hz;
    parts_.conditioner->centre(centre_hz_);
  }
  parts_.conditioner->expect(frequency_hz - centre_hz_, 0);
}

bool BeaconClock::is_another_masts(const HeardHeader& beacon) const {
  if (!track_ || missed_ > 0) {
    return false;
  }
  const bool own_is_due =
      beacon.middle.value > track_->start(due_frame_ * format_.beacon().frame_slots);
  return !own_is_due && beacon.power < other_mast_power * track_->last().power;
}

void BeaconClock::lock_on(const HeardHeader& beacon) {
  track_.emplace(format_, beacon);
  fed_ = conditioned_ = history_.begin();
  parts_.conditioner->seek(static_cast<std::uint64_t>(fed_) * parts_.grid->antennas);
  // Before frame 0 there was no beacon to follow.
  const std::int64_t first = -std::int64_t{beacon.frame} * format_.beacon().frame_slots;
  slot_ = std::max(first_whole_slot(fed_), uplink_from(first));
  parts_.timeline->lock(uplink_between(format_.beacon(), first_whole_slot(stream_begin_), slot_));
}

void BeaconClock::follow(const HeardHeader& beacon) {
  const auto frames = track_->frames_until(beacon);
  const double late = frames ? track_->surprise(beacon, *frames) : 0;
  if (frames) {
    track_->measure(beacon, *frames);
  }
  feed(instant_of(beacon.middle.value - HeardHeader::middle_slots * track_->slot_samples() +
                  overhang_symbols * symbol_samples_));
  parts_.conditioner->flush();
  place(Supply::broken);

  const std::uint32_t before = track_->last().frame;
  if (frames) {
    parts_.log->lost_slots +=
        uplink_between(format_.beacon(), slot_, *frames * format_.beacon().frame_slots);
  }
  track_->follow(beacon);
  slot_ = uplink_from(0);
  if (!frames) {
    parts_.timeline->renumber(
        fmt::format("after frame {} the beacon began again with frame {}", before, beacon.frame));
  } else if (late != 0) {
    parts_.timeline->move(late, track_->number(slot_));
  }
  if (frames && missed_ > 0) {
    parts_.log->tell(fmt::format("the beacon is heard again in frame {}, after {} missed",
                                 beacon.frame, missed_));
  }
}

void BeaconClock::feed(std::int64_t until) {
  const std::int64_t frame_slots = format_.beacon().frame_slots;
  const int antennas = parts_.grid->antennas;
  const auto block = static_cast<std::int64_t>(parts_.conditioner->block_values() / antennas);
  const auto uplink_end = [&](std::int64_t frame) {
    return instant_of(track_->start((frame + 1) * frame_slots) +
                      overhang_symbols * symbol_samples_);
  };
  while (fed_ < until) {
    const double sample = static_cast<double>(fed_) / instants_a_sample_;
    std::int64_t frame = frame_of(track_->first_after(sample) - 2);
    frame += fed_ >= uplink_end(frame) ? 1 : 0;
    const std::int64_t uplink_begin = instant_of(track_->start(uplink_from(frame * frame_slots)) -
                                                 lead_slots * track_->slot_samples());
    if (fed_ < uplink_begin) {
      parts_.conditioner->flush();
      fed_ = std::min(until, uplink_begin);
    } else {
      if (frame >= due_frame_) {
        miss_beacon(frame);
      }
      if (fed_ > conditioned_) {
        parts_.conditioner->pass_over(fed_ - conditioned_);
      }
      conditioned_ = std::min({until, uplink_end(frame), fed_ + block});
      values_.resize((conditioned_ - fed_) * antennas);
      history_.read(values_, fed_, steps_.lags());
      parts_.conditioner->push(values_);
      fed_ = conditioned_;
    }
    place(Supply::flowing);
  }
}

void BeaconClock::miss_beacon(std::int64_t frame) {
  due_frame_ = frame + 1;
  ++parts_.log->missed_beacons;
  if (++missed_ == 1) {
    parts_.log->tell(fmt::format("the beacon of frame {} was not heard; the clock holds its timing",
                                 (track_->last().frame + frame) % BeaconHeader::frames));
  }
}

void BeaconClock::place(Supply supply) {
  const Grid& grid = *parts_.grid;
  SampleBuffer& samples = parts_.conditioner->samples();
  const bool can_wait = due_frame_ < most_unplaced_frames &&
                        (samples.end() - samples.begin()) * grid.antennas < most_unplaced_values;
  if (supply == Supply::flowing && !track_->clock_measured() && can_wait) {
    return;
  }
  const double prefix = std::ranges::min(grid.carrier.cyclic_prefix);
  const double backoff = std::max(least_backoff_share * prefix, (prefix - grid.max_delay) / 2);
  // Where no more is to come, a slot may lack its last few samples.
  const double end = static_cast<double>(samples.end()) +
                     (supply == Supply::flowing ? -1 : overhang_symbols * symbol_samples_);
  for (; track_->start(slot_ + 1) <= end; slot_ = uplink_from(slot_ + 1)) {
    if (missed_ == 0 || frame_of(slot_) <= 0) {
      parts_.timeline->hear();
    }
    parts_.sink({track_->number(slot_),
                 {track_->start(slot_), track_->frequency_hz() - centre_hz_, track_->clock_error(),
                  backoff}});
  }
  samples.release(std::llround(track_->start(slot_ - 1)));
}

void BeaconClock::release() {
  const auto progress = static_cast<double>(listener_.progress());
  const std::int64_t undecided =
      instant_of(std::min(progress, steps_.pending_start().value_or(progress)));
  history_.release(track_
                       ? std::min(listener_.next_instant(), fed_ + std::ranges::min(steps_.lags()))
                       : undecided - held_instants_);
}

std::optional<CarrierLock> BeaconClock::lock() const {
  if (!track_) {
    return std::nullopt;
  }
  const HeardHeader& last = track_->last();
  const double since = static_cast<double>(history_.end()) / instants_a_sample_ - last.middle.value;
  return CarrierLock{track_->frequency_hz(), 1e6 * track_->clock_error(),
                     since / parts_.grid->carrier.sample_rate,
                     BeaconLock{last.frame, db_from_power(last.snr)}};
}

std::int64_t BeaconClock::instant_of(double sample) const {
  return std::llround(sample * instants_a_sample_);
}

std::int64_t BeaconClock::frame_of(std::int64_t slot) const {
  return floor_of_ratio(slot, format_.beacon().frame_slots);
}

std::int64_t BeaconClock::uplink_from(std::int64_t slot) const {
  const Beacon& beacon = format_.beacon();
  return std::max(slot, frame_of(slot) * beacon.frame_slots + beacon.downlink_slots());
}

/// Of the uplink, in the input from this instant on. It may lack part of its first prefix.
std::int64_t BeaconClock::first_whole_slot(std::int64_t instant) const {
  const double slack = parts_.grid->carrier.prefix(0) / 2.0 + 1;
  return uplink_from(
      track_->first_after(static_cast<double>(instant) / instants_a_sample_ - slack));
}

}  // namespace gfrx
