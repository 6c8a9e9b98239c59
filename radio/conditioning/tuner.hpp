// Shifts the carrier to 0 Hz, and resamples the frames to its rate.
//
// Output frame n is the input at time n / rate: the filter delays when samples come out, and not
// what they hold. It is a sinc under a Kaiser window. Only the cells' band must be free of aliases,
// so the transition is wide and the filter short: 12 taps for one resource block at 2 MS/s.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "detectors/kernels/stream_kernels.hpp"
#include "radio/ofdm/grid.hpp"
#include "radio/ofdm/sample_buffer.hpp"

namespace gfrx {

class Tuner {
 public:
  /// The most that the input's rate may be above or below the carrier's.
  static constexpr double max_rate_ratio = 256;

  /// It takes at most `block` frames at a time. Throws std::invalid_argument for a rate past the
  /// limit.
  Tuner(const Grid& grid, double input_rate, double range_hz, int block);
  Tuner(const Tuner&) = delete;
  Tuner& operator=(const Tuner&) = delete;

  /// The carrier's centre is here in the input.
  void tune(double tune_hz);
  /// Begins a new signal with this frame of the input. Returns the frame that comes out next.
  std::int64_t seek(std::int64_t frame);
  void push(ConstView frames, SampleBuffer& out);
  /// Ends the signal, and appends what the filter still holds.
  void flush(SampleBuffer& out);

 private:
  void design_filter(double band_hz, double output_rate);
  void resample(std::int64_t input_end, SampleBuffer& out);

  double input_rate_;
  double step_;  ///< Frames in for each frame out.
  double tune_turns_ = 0;
  double phase_turns_ = 0;
  std::vector<Complex> mixer_;

  Polyphase filter_;  ///< Without taps where the rates are equal.
  std::vector<float> table_;
  Matrix history_;
  int held_ = 0;                    ///< Rows of the history.
  std::int64_t history_begin_ = 0;  ///< The frame of the input in its first row.
  std::int64_t next_output_ = 0;
};

/// Why samples of this rate, with the carrier's centre at `tune_hz`, do not hold all of its cells.
[[nodiscard]] std::optional<std::string> band_fault(const Grid& grid, double rate, double tune_hz);

}  // namespace gfrx
