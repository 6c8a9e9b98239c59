#include "radio/downlink/beacon_listener.hpp"

#include <algorithm>

namespace gfrx {
namespace {

/// The band that the tuner must pass, once the tone's place is at 0 Hz.
Grid band_around_tone(Grid grid, const Beacon& beacon) {
  grid.lowest = beacon.first_subcarrier - beacon.tone();
  grid.highest = grid.lowest + beacon.subcarriers - 1;
  return grid;
}

}  // namespace

BeaconListener::BeaconListener(const BeaconFormat& format, const Grid& grid, double input_rate,
                               double range_hz)
    : format_(&format),
      tuner_(band_around_tone(grid, format.beacon()), input_rate, range_hz, block_instants),
      watch_(format, grid.antennas, range_hz),
      reader_(format, watch_.block()),
      samples_(grid.antennas),
      values_(block_instants * grid.antennas + widest_vector),
      instants_(block_instants, grid.antennas),
      no_phasors_(block_instants, 1),
      no_amplitudes_(1, grid.antennas),
      uncounted_(grid.antennas) {}

void BeaconListener::tune(double tune_hz) {
  tuner_.tune(tune_hz + format_->beacon().tone() * format_->tile().carrier.spacing_hz());
}

void BeaconListener::seek(std::int64_t instant) {
  next_instant_ = instant;
  samples_.restart(tuner_.seek(instant));
  watch_.seek(samples_.begin());
  tones_.clear();
  heard_until_.assign(samples_.antennas(), -INFINITY);
}

std::vector<HeardHeader> BeaconListener::advance(const InputHistory& input, bool ended) {
  while (input.end() - next_instant_ >= (ended ? 1 : block_instants)) {
    take_instants(input, static_cast<int>(
                             std::min<std::int64_t>(block_instants, input.end() - next_instant_)));
  }
  watch_.advance(samples_, tones_);

  std::vector<HeardHeader> headers;
  std::erase_if(tones_, [&](const SeenTone& tone) {
    const bool whole = reader_.reach(tone) <= samples_.end();
    if (static_cast<double>(tone.first) < heard_until_[tone.antenna]) {
      return true;  // It is one of a clipped tone's harmonics.
    }
    const auto header = whole || ended ? reader_.read(samples_, tone) : std::nullopt;
    if (header) {
      headers.push_back(*header);
      heard_until_[tone.antenna] = header->middle.value;
    }
    return whole || header;
  });
  samples_.release(first_needed());
  return headers;
}

void BeaconListener::take_instants(const InputHistory& input, int count) {
  constexpr int group = 64;  // Any divisor of the block serves, since nothing is to freeze.
  input.read(std::span(values_).first(values_.size() - widest_vector), next_instant_);
  admit_frames(instants_, values_.data(),
               {.phasors = no_phasors_,
                .amplitudes = no_amplitudes_,
                .group = group,
                .only_zeros_freeze = true,
                .frozen = uncounted_,
                .not_finite = uncounted_});
  tuner_.push(instants_.row_range(0, count), samples_);
  samples_.commit(samples_.written());
  next_instant_ += count;
}

std::int64_t BeaconListener::first_needed() const {
  const std::int64_t first = tones_.empty() ? watch_.first_needed() : tones_.front().first;
  return first - format_->tile().carrier.start(1);
}

std::int64_t BeaconListener::progress() const {
  // A tone that is seen from some sample on ends at least two blocks later, a slot into its frame.
  return first_needed() + 2 * std::int64_t{watch_.block()} - format_->slot_samples();
}

}  // namespace gfrx
