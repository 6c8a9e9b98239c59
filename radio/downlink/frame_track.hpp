// Where a beacon's frames lie in a stream, by the last beacon that was heard. Slot n, counted from
// the start of that beacon's frame, begins at sample
//
//     start + n slot_samples (1 + e).
//
// The clock error e is measured from each beacon to the next. A few of those intervals are kept,
// and e is the mean of the ones that agree, so samples that vanish unseen do not pass for a fast
// clock. Before the second beacon e is a guess: a radio's one crystal gives it e = -offset /
// frequency.
#pragma once

#include <cstdint>
#include <deque>
#include <optional>

#include "radio/downlink/header_reader.hpp"

namespace gfrx {

class FrameTrack {
 public:
  /// `format` must outlive it.
  FrameTrack(const BeaconFormat& format, const HeardHeader& first);

  [[nodiscard]] const HeardHeader& last() const { return last_; }
  [[nodiscard]] bool clock_measured() const { return !intervals_.empty(); }
  [[nodiscard]] double clock_error() const { return clock_error_; }
  /// Of subcarrier 0.
  [[nodiscard]] double frequency_hz() const;

  [[nodiscard]] double slot_samples() const;
  [[nodiscard]] double start(std::int64_t slot) const;
  /// The first slot that begins at or after this sample.
  [[nodiscard]] std::int64_t first_after(double sample) const;
  [[nodiscard]] std::uint64_t number(std::int64_t slot) const;

  /// How many frames after the last a beacon comes; nothing unless its number says the same.
  [[nodiscard]] std::optional<std::int64_t> frames_until(const HeardHeader& beacon) const;
  /// The samples by which that beacon is later than expected; 0 if that may be chance.
  [[nodiscard]] double surprise(const HeardHeader& beacon, std::int64_t frames) const;
  /// Learns the clock error from it.
  void measure(const HeardHeader& beacon, std::int64_t frames);
  /// Counts the slots from this beacon on. It may be of another transmitter.
  void follow(const HeardHeader& beacon);

 private:
  struct Interval {
    double samples = 0;  ///< By the beacon's clock.
    Estimate clock_error;
  };

  void guess_clock();

  const BeaconFormat* format_;
  HeardHeader last_;
  Estimate frequency_hz_;  ///< Of the beacon, over recent frames.
  double guess_ = 0;
  double clock_error_ = 0;
  std::deque<Interval> intervals_;
};

}  // namespace gfrx
