// Hears every beacon in a radio's values, on each antenna by itself. It has a tuner of its own, and
// no other conditioning: a beacon may be far stronger than all that the conditioner expects.
#pragma once

#include <vector>

#include "radio/conditioning/tuner.hpp"
#include "radio/downlink/header_reader.hpp"
#include "radio/downlink/input_history.hpp"

namespace gfrx {

/// Its times are in samples of the carrier.
class BeaconListener {
 public:
  /// `format` must outlive it. The beacon is within `range_hz` of its place.
  BeaconListener(const BeaconFormat& format, const Grid& grid, double input_rate, double range_hz);

  /// The carrier's centre is here in the input.
  void tune(double tune_hz);
  /// Begins a new signal with this instant.
  void seek(std::int64_t instant);
  /// The headers in the instants that have come. If the input has `ended`, it waits for no more.
  [[nodiscard]] std::vector<HeardHeader> advance(const InputHistory& input, bool ended);

  /// It is done with the instants before this one.
  [[nodiscard]] std::int64_t next_instant() const { return next_instant_; }
  /// It has given the headers of all frames that begin before this sample.
  [[nodiscard]] std::int64_t progress() const;

 private:
  static constexpr int block_instants = 512;

  void take_instants(const InputHistory& input, int count);
  [[nodiscard]] std::int64_t first_needed() const;

  const BeaconFormat* format_;
  Tuner tuner_;
  ToneWatch watch_;
  HeaderReader reader_;
  SampleBuffer samples_;
  std::int64_t next_instant_ = 0;
  std::vector<SeenTone> tones_;      ///< Whose headers are still to be read.
  std::vector<double> heard_until_;  ///< By antenna, the middle of its last header.

  std::vector<Complex> values_;
  Matrix instants_;
  Matrix no_phasors_;
  Matrix no_amplitudes_;
  std::vector<float> uncounted_;
};

}  // namespace gfrx
