// From a radio's values to frames at the carrier's rate, with the carrier near 0 Hz: it removes
// each antenna's DC, shifts the frequency and resamples.
#pragma once

#include <complex>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "radio/conditioning/resampler.hpp"
#include "radio/ofdm/grid.hpp"
#include "radio/ofdm/sample_buffer.hpp"

namespace gfrx {

struct FrontEndSettings {
  std::optional<double> sample_rate;  ///< Of the input, in Hz; by default the carrier's.
  double tune_hz = 0;                 ///< Where the centre of the carrier is in the input.
  /// How far from there it may really be: 20 ppm of 2.5 GHz by default.
  double frequency_range_hz = 50e3;
  std::uint64_t first_slot = 0;  ///< The number of the first whole slot.
  /// The stream cannot wait, so searches run beside it. A recording waits for each of them, and so
  /// gives the same result on every run.
  bool live = false;
};

class Tuner {
 public:
  /// The most that the input's rate may be above or below the carrier's.
  static constexpr double max_rate_ratio = 256;

  /// Throws std::invalid_argument if the input is too narrow for the cells.
  Tuner(const Grid& grid, const FrontEndSettings& settings);

  /// Begins a new signal with the value at `position`. Returns the frame that comes out next.
  std::int64_t seek(std::uint64_t position);
  /// `values` follow those before, with the antennas interleaved.
  void push(std::span<const Complex> values, SampleBuffer& out);
  /// Passes on every whole frame that waits.
  void flush(SampleBuffer& out);

 private:
  void convert(std::span<Complex> block, SampleBuffer& out);
  void remove_dc(std::span<Complex> block);

  int antennas_;
  double input_rate_;
  double ratio_;  ///< Frames out for each frame in.
  double tune_turns_;
  double phase_turns_ = 0;
  std::optional<Resampler> resampler_;
  std::size_t to_skip_ = 0;  ///< Values of a frame whose beginning was lost.
  std::vector<Complex> block_;
  std::vector<Complex> resampled_;
  std::vector<std::complex<double>> dc_;
  std::vector<double> dc_weight_;
};

}  // namespace gfrx
