#include "radio/downlink/frame_track.hpp"

#include <algorithm>
#include <cmath>

namespace gfrx {
namespace {

/// No crystal is further off, so the samples of such an interval were lost or repeated.
constexpr double most_clock_error = 250e-6;
/// Few enough to follow a radio that warms up.
constexpr std::size_t kept_intervals = 8;
/// Clock errors or frequencies that are closer than this are those of one crystal.
constexpr double same_crystal = 1e-6;
/// How far a crystal may wander in a second.
constexpr double wander_a_second = 0.02e-6;
constexpr double chance_deviations = 5;

}  // namespace

FrameTrack::FrameTrack(const BeaconFormat& format, const HeardHeader& first)
    : format_(&format), last_(first), frequency_hz_(first.frequency_hz) {
  guess_clock();
}

void FrameTrack::guess_clock() {
  intervals_.clear();
  guess_ = std::clamp(-last_.frequency_hz.value / *format_->tile().carrier.frequency,
                      -most_clock_error, most_clock_error);
  // The radio may have two crystals, or be tuned aside. A strong header shows that.
  const Estimate& shown = last_.clock_error;
  if (std::abs(shown.value - guess_) > chance_deviations * shown.deviation + same_crystal &&
      std::abs(shown.value) < most_clock_error) {
    guess_ = shown.value;
  }
  clock_error_ = guess_;
}

double FrameTrack::frequency_hz() const {
  // A fast clock makes the beacon's own subcarriers appear lower.
  const Beacon& beacon = format_->beacon();
  const double centre = beacon.first_subcarrier + (beacon.subcarriers - 1) / 2.0;
  return frequency_hz_.value + clock_error_ * centre * format_->tile().carrier.spacing_hz();
}

double FrameTrack::slot_samples() const {
  return static_cast<double>(format_->slot_samples()) * (1 + clock_error_);
}

double FrameTrack::start(std::int64_t slot) const {
  return last_.middle.value +
         (static_cast<double>(slot) - HeardHeader::middle_slots) * slot_samples();
}

std::int64_t FrameTrack::first_after(double sample) const {
  return std::llround(std::ceil((sample - start(0)) / slot_samples()));
}

std::uint64_t FrameTrack::number(std::int64_t slot) const {
  const std::int64_t frame_slots = format_->beacon().frame_slots;
  const std::int64_t all = frame_slots * BeaconHeader::frames;
  return ((last_.frame * frame_slots + slot) % all + all) % all;
}

std::optional<std::int64_t> FrameTrack::frames_until(const HeardHeader& beacon) const {
  const std::int64_t frames = std::llround((beacon.middle.value - last_.middle.value) /
                                           slot_samples() / format_->beacon().frame_slots);
  const bool counts_on =
      frames > 0 && (last_.frame + frames) % BeaconHeader::frames == beacon.frame;
  return counts_on ? std::optional(frames) : std::nullopt;
}

double FrameTrack::surprise(const HeardHeader& beacon, std::int64_t frames) const {
  const auto samples = static_cast<double>(frames * format_->frame_samples());
  const double late = beacon.middle.value - last_.middle.value - samples * (1 + clock_error_);
  // The error of the last interval is carried over each frame since.
  const double noise = std::hypot(beacon.middle.deviation, last_.middle.deviation);
  const double chance = chance_deviations * noise * static_cast<double>(frames + 1) +
                        samples * (clock_measured() ? same_crystal : most_clock_error);
  return std::abs(late) > chance ? late : 0;
}

void FrameTrack::measure(const HeardHeader& beacon, std::int64_t frames) {
  const auto samples = static_cast<double>(frames * format_->frame_samples());
  const Estimate measured{(beacon.middle.value - last_.middle.value) / samples - 1,
                          std::hypot(beacon.middle.deviation, last_.middle.deviation) / samples};
  if (std::abs(measured.value) > most_clock_error + chance_deviations * measured.deviation) {
    return;
  }
  intervals_.push_back({samples, measured});
  if (intervals_.size() > kept_intervals) {
    intervals_.pop_front();
  }
  // The median, of which the guess only breaks a tie.
  const auto distance = [this](const Interval& interval) {
    double sum = std::abs(interval.clock_error.value - guess_) / 2;
    for (const Interval& other : intervals_) {
      sum += std::abs(interval.clock_error.value - other.clock_error.value);
    }
    return sum;
  };
  const Estimate median = std::ranges::min(intervals_, {}, distance).clock_error;
  double excess = 0;
  double total = 0;
  for (const auto& [length, error] : intervals_) {
    const double noise = std::hypot(error.deviation, median.deviation);
    if (std::abs(error.value - median.value) <= same_crystal + chance_deviations * noise) {
      excess += length * error.value;
      total += length;
    }
  }
  clock_error_ = excess / total;
}

/// The frequency goes through a Kalman filter for a random walk, which matters for short frames.
void FrameTrack::follow(const HeardHeader& beacon) {
  const Carrier& carrier = format_->tile().carrier;
  const double seconds = (beacon.middle.value - last_.middle.value) / carrier.sample_rate;
  const double expected =
      std::hypot(frequency_hz_.deviation, wander_a_second * *carrier.frequency * seconds);
  const double chance = std::hypot(expected, beacon.frequency_hz.deviation);
  const double change = beacon.frequency_hz.value - frequency_hz_.value;
  const double gain =
      std::abs(change) > chance_deviations * chance ? 1 : std::pow(expected / chance, 2);
  frequency_hz_ = {frequency_hz_.value + gain * change,
                   std::sqrt(gain) * beacon.frequency_hz.deviation};

  const bool other_crystal =
      !frames_until(beacon) && std::abs(change) > same_crystal * *carrier.frequency;
  last_ = beacon;
  if (other_crystal || !clock_measured()) {
    guess_clock();
  }
}

}  // namespace gfrx
