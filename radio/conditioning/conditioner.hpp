// From a radio's values to clean frames at the carrier's rate (docs/carriers.md, "The
// conditioner").
//
//     values -> tones out, blanking -> tuning, resampling -> neighbours out -> blanking -> frames
//                   ^                                             |
//                   +------------ where tones may be -------------+
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "radio/conditioning/input_stage.hpp"
#include "radio/conditioning/interference.hpp"
#include "radio/conditioning/late_blanker.hpp"
#include "radio/conditioning/neighbour_filter.hpp"
#include "radio/conditioning/settings.hpp"
#include "radio/conditioning/tuner.hpp"
#include "radio/timeline/cut_slot.hpp"

namespace gfrx {

/// The number of the first frame that begins at or after this value of a stream.
[[nodiscard]] std::int64_t first_whole_frame(std::uint64_t position, int antennas);

class Conditioner {
 public:
  /// `grid` and `log` must outlive it. Throws std::invalid_argument if the input is too narrow.
  Conditioner(const Grid& grid, const FrontEndSettings& settings, StreamLog& log);

  [[nodiscard]] double input_rate() const { return input_rate_; }
  /// The frames that have come out. The caller releases those that it is done with.
  [[nodiscard]] SampleBuffer& samples() { return samples_; }
  /// About the most values that `push` should get at once, for them to stay in the cache.
  [[nodiscard]] std::size_t block_values() const;

  /// Begins a new signal with the value at `position`, and drops all frames. What it has learned
  /// of the radio stays.
  void seek(std::uint64_t position);
  /// `values` follow those before, with the antennas interleaved.
  void push(std::span<const Complex> values);
  /// Passes on every whole frame that waits. More may follow.
  void flush();
  /// So many frames of the input are left out after those before, and come out as 0.
  void pass_over(std::int64_t frames);

  /// From the next value on, the carrier's centre is here in the input. If that leaves its cells
  /// outside, all samples are blanked.
  void tune(double tune_hz);
  /// From the next value on, it also shifts the cells down by this much, to their places.
  void centre(double offset_hz);
  /// The cells come out this far from their places, give or take `doubt_hz`.
  void expect(double frequency_hz, double doubt_hz) { neighbours_.protect(frequency_hz, doubt_hz); }

  [[nodiscard]] Interference interference() const;

 private:
  [[nodiscard]] std::int64_t waiting_frames() const;
  void retune();
  void begin_signal();
  void rehearse();
  void clean_blocks(bool ended);
  void clean_block(const Complex* values, int frames, SampleBuffer& out);
  void filter(SampleBuffer& out, bool ended);
  void count(int frames);

  const Grid* grid_;
  StreamLog* log_;
  double input_rate_;
  double tune_hz_ = 0;
  double offset_hz_ = 0;
  bool deaf_ = false;  ///< The cells are outside the input's band.
  InputStage input_;
  Tuner tuner_;
  NeighbourFilter neighbours_;
  LateBlanker late_blanker_;
  SampleBuffer samples_;

  std::int64_t rehearsed_frames_;
  std::int64_t to_rehearse_ = 0;  ///< Of those. A short signal leaves some for the next.
  std::vector<Complex> waiting_;
  std::size_t waiting_values_ = 0;  ///< The rest of `waiting_` is room.
  std::int64_t next_frame_ = 0;     ///< Of the input: the first that waits.
  std::size_t to_skip_ = 0;         ///< Values of a frame whose beginning was lost.
  std::uint64_t frames_ = 0;
  std::vector<InputStage::Counts> blanked_;  ///< By antenna.
};

}  // namespace gfrx
