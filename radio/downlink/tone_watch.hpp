// Watches each antenna for the beacon's tone, which is narrow, lasts nearly a slot, and then ends.
//
// The stream is cut into blocks of at most a quarter of the tone, each with a power spectrum P
// under a Hann window. Of the last five blocks, bin b holds a tone if
//
//     min(P0, P1, P2)[b]  >  a margin times the mean of those blocks on either side of b, and
//     min(P0, P1, P2)[b]  >  a margin times min(P3, P4)[b].
//
// So neither a spur nor a packet passes, and no level has to be learned first.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "detectors/air/beacon.hpp"
#include "radio/ofdm/column_fft.hpp"
#include "radio/ofdm/sample_buffer.hpp"

namespace gfrx {

struct SeenTone {
  static constexpr int blocks = 3;  ///< In which it was seen.

  int antenna = 0;
  std::int64_t first = 0;  ///< The first sample of those.
  int block = 0;           ///< Their length.
  double turns = 0;        ///< In a sample; within 1 / block of the truth.

  /// It ends between these samples.
  [[nodiscard]] std::int64_t earliest_end() const { return first + 2 * std::int64_t{block}; }
  [[nodiscard]] std::int64_t latest_end() const { return first + 5 * std::int64_t{block}; }
};

class ToneWatch {
 public:
  /// The tone is within `range_hz` of 0 Hz.
  ToneWatch(const BeaconFormat& format, int antennas, double range_hz);

  [[nodiscard]] int block() const { return fft_.size(); }
  /// The first sample of any tone that is still to be seen.
  [[nodiscard]] std::int64_t first_needed() const { return next_ - (kept_blocks - 1) * block(); }

  /// Begins a new signal with this sample.
  void seek(std::int64_t sample);
  /// Appends the tones that end in the samples that have come, in the order of time.
  void advance(const SampleBuffer& samples, std::vector<SeenTone>& tones);

 private:
  static constexpr int kept_blocks = 5;
  struct Sighting {
    int bin = 0;
    std::int64_t sample = INT64_MIN;
  };

  [[nodiscard]] float power(int block, int bin, int antenna) const {
    return powers_[block][bin * stride_ + antenna];
  }
  [[nodiscard]] float floor_beside(int bin, int antenna) const;
  /// By antenna, the bin with the strongest tone, or 0.
  void find_bins();

  int antennas_;
  int stride_;  ///< From one bin's powers to the next's.
  ColumnFft fft_;
  std::vector<Complex> window_;
  int centre_;             ///< The bin at 0 Hz, of those that are kept.
  std::vector<int> rows_;  ///< Of the FFT, for each of them.
  std::array<std::vector<float>, kept_blocks> powers_;  ///< Bins x antennas; the oldest first.
  std::int64_t next_ = 0;                               ///< The first sample of the next block.
  // By antenna.
  std::vector<int> found_;
  std::vector<float> strongest_;
  std::vector<Sighting> last_;
};

}  // namespace gfrx
