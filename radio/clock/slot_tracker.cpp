#include "radio/clock/slot_tracker.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

namespace gfrx {
namespace {

constexpr double ppm = 1e-6;

/// A crystal is within 20 ppm, and moves by a tenth of a ppm a second as it warms.
Tracker::Model timing_model(const Grid& grid) {
  const double rate = grid.carrier.sample_rate;
  return {std::max(grid.max_delay, 1.0), 20 * ppm * rate, 0.5 * ppm * rate, 0.1 * ppm * rate};
}

/// At 2.5 GHz that is 250 Hz a second.
Tracker::Model frequency_model(const Grid& grid) {
  return {std::max(2 * grid.max_offset_hz, 10.0), 250, 50, 100};
}

}  // namespace

SlotTracker::SlotTracker(const Grid& grid, const CarrierAcquisition::Found& found)
    : grid_(&grid),
      timing_(timing_model(grid)),
      frequency_(frequency_model(grid)),
      origin_(static_cast<std::int64_t>(std::floor((found.alignment.start + tolerance()) /
                                                   static_cast<double>(grid.slot_samples)))) {
  restart(origin_, found);
  observe(origin_, found.arrivals);
}

double SlotTracker::time_s(std::int64_t slot) const {
  return static_cast<double>(slot - origin_) * grid_->slot_seconds();
}

double SlotTracker::nominal_start(std::int64_t slot) const {
  return static_cast<double>(slot * grid_->slot_samples);
}

void SlotTracker::restart(std::int64_t slot, const CarrierAcquisition::Found& found) {
  // What the search knows without the pilots: an eighth of a symbol and of a subcarrier.
  timing_.restart(time_s(slot), {found.alignment.start - nominal_start(slot),
                                 std::pow(grid_->carrier.fft_size / 8.0, 2)});
  frequency_.restart(time_s(slot),
                     {found.alignment.frequency_hz, std::pow(grid_->carrier.spacing_hz() / 8, 2)});
}

double SlotTracker::correct(const CarrierAcquisition::Found& found) {
  const std::int64_t slot = nearest(found.alignment.start);
  const double move = found.alignment.start - start(slot);
  observe(slot, found.arrivals);
  // Pilots that show only one of the two leave the other where it was.
  const Alignment now = alignment(slot);
  if (std::abs(now.start - found.alignment.start) > grid_->max_delay + tolerance() / 4 ||
      std::abs(now.frequency_hz - found.alignment.frequency_hz) > grid_->carrier.spacing_hz() / 8) {
    restart(slot, found);
    observe(slot, found.arrivals);
  }
  return move;
}

void SlotTracker::observe(std::int64_t slot, std::span<const Arrival> arrivals) {
  std::vector<Measurement> starts;
  std::vector<Measurement> frequencies;
  for (const Arrival& arrival : arrivals) {
    starts.push_back({arrival.start.value - nominal_start(slot), arrival.start.variance});
    frequencies.push_back(arrival.frequency_hz);
  }
  timing_.observe(time_s(slot), starts);
  frequency_.observe(time_s(slot), frequencies);
}

Alignment SlotTracker::alignment(std::int64_t slot) const {
  const Tracker::Range starts = timing_.extent(time_s(slot));
  const Tracker::Range frequencies = frequency_.extent(time_s(slot));
  // A device's first path comes before its mean delay, and the extent leaves a few devices out.
  const double spread = starts.high - starts.low;
  const double guard = std::clamp((grid_->max_delay - spread) / 2, 0.0, grid_->max_delay / 10);
  const double prefix = std::ranges::min(grid_->carrier.cyclic_prefix);
  return {nominal_start(slot) + starts.low - guard, (frequencies.low + frequencies.high) / 2,
          timing_.drift() / grid_->carrier.sample_rate,
          std::max(0.0, (prefix - spread) / 2 - guard)};
}

double SlotTracker::start(std::int64_t slot) const {
  return nominal_start(slot) + timing_.mean(time_s(slot)).value;
}

PilotProbe::Window SlotTracker::window(std::int64_t slot, const Alignment& alignment) const {
  // Devices are within half their width of the true mean. Beyond these limits symbols overlap and
  // subcarriers leak, and it takes a search.
  const Measurement timing = timing_.mean(time_s(slot));
  const Measurement frequency = frequency_.mean(time_s(slot));
  const double delay_doubt = std::min(2.5 * std::sqrt(timing.variance), tolerance() / 4);
  const double offset_doubt =
      std::min(2.5 * std::sqrt(frequency.variance), grid_->carrier.spacing_hz() / 8);
  return {start(slot) - alignment.start, grid_->max_delay / 2 + delay_doubt,
          grid_->max_offset_hz + offset_doubt};
}

std::int64_t SlotTracker::nearest(double start) const {
  return first_after(std::llround(start + tolerance()) - grid_->slot_samples / 2);
}

std::int64_t SlotTracker::first_after(std::int64_t sample) const {
  const double first = nominal_start(origin_) + timing_.mean(0).value;
  const double length =
      static_cast<double>(grid_->slot_samples) + timing_.drift() * grid_->slot_seconds();
  return origin_ +
         std::llround(std::ceil((static_cast<double>(sample) - tolerance() - first) / length));
}

}  // namespace gfrx
