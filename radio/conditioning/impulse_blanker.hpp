// Sets impulses to 0.
//
// An impulse is short, and a packet is not. So the frames are cut into chunks of about one OFDM
// symbol, each antenna has a median power in each, and a sample is an impulse if it is far above
// the medians of its own chunk and of the two on either side.
//
// On an antenna that sparks, impulses now and then fill half a chunk. There a lower power than the
// median stands in, at the price of a few of the signal's own peaks.
#pragma once

#include <span>
#include <vector>

#include "detectors/kernels/matrix.hpp"
#include "radio/ofdm/grid.hpp"

namespace gfrx {

class ImpulseBlanker {
 public:
  static constexpr int block_chunks = 8;

  /// For frames of this rate.
  ImpulseBlanker(const Grid& grid, double rate);

  /// In frames: a chunk, what `blank` changes, and what it reads.
  [[nodiscard]] int chunk() const { return chunk_; }
  [[nodiscard]] int block() const { return block_chunks * chunk_; }
  [[nodiscard]] int reach() const { return (block_chunks + side_chunks) * chunk_; }

  /// The next block does not follow the last. Its first chunks may be the end of a packet, and are
  /// left alone.
  void interrupt();
  /// `frames` is the whole width of a Matrix, and has `reach` rows.
  void blank(View frames);

  /// By antenna, in the last block.
  [[nodiscard]] std::span<const float> blanked() const { return blanked_; }
  /// The same, of the samples that are not 0 now.
  [[nodiscard]] std::span<const float> live() const { return live_; }

 private:
  static constexpr int side_chunks = 2;

  [[nodiscard]] std::span<float> levels(int chunk);
  void measure(int chunk, ConstView frames);

  int antennas_;
  int chunk_;
  float impulse_ratio_;
  std::vector<float> levels_;  ///< Chunks x antennas, from `side_chunks` before the block.
  // By antenna.
  std::vector<float> lows_;
  std::vector<float> thresholds_;
  std::vector<float> blanked_;
  std::vector<float> live_;
  std::vector<float> recent_share_;  ///< Of the samples that were blanked.
};

}  // namespace gfrx
