// Takes the tones out of a block of frames, and sets to 0 what is frozen, not finite or an impulse.
// It comes before any filter, which would spread those.
//
// An impulse is short, and a packet is not. So the frames are cut into chunks of about one OFDM
// symbol, each antenna has a median power in each, and a sample is an impulse if it is far above
// the medians of its own chunk and of the two on either side.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "radio/conditioning/tone_canceller.hpp"
#include "radio/ofdm/grid.hpp"

namespace gfrx {

class Blanker {
 public:
  /// Of one antenna's samples.
  struct Counts {
    std::uint64_t impulses = 0;
    std::uint64_t frozen = 0;  ///< Not counting zeros, which is how a file says "silence".
    std::uint64_t not_finite = 0;
  };

  Blanker(const Grid& grid, double input_rate);

  /// The frames that `clean` gives, and those that it reads.
  [[nodiscard]] int block() const { return block_chunks * chunk_; }
  [[nodiscard]] int reach() const { return (block_chunks + side_chunks) * chunk_; }

  /// Without noise, a cell of one subcarrier at 0 Hz is as constant as a frozen converter.
  void allow_constants(bool allowed) { constants_allowed_ = allowed; }
  /// What comes next does not follow what came before.
  void interrupt();
  /// The block at the start of `frames`, which has `reach` frames with the antennas interleaved,
  /// and `widest_vector` more values. It is valid until the next call. `tones` learns from it.
  ConstView clean(const Complex* frames, ToneCanceller& tones);
  /// By antenna, in the last block.
  [[nodiscard]] Counts counts(int antenna) const;

 private:
  static constexpr int block_chunks = 8;
  static constexpr int side_chunks = 2;

  [[nodiscard]] std::span<float> medians(int chunk);
  void admit(int chunk, const Complex* frames, const ToneCanceller& tones);
  void blank(int chunk);

  int antennas_;
  int chunk_;
  float impulse_ratio_;
  bool constants_allowed_ = false;
  Matrix frames_;
  std::vector<float> medians_;  ///< Chunks x antennas, from `side_chunks` before the block.
  // By antenna.
  std::vector<float> thresholds_;
  std::vector<float> impulses_;
  std::vector<float> frozen_;
  std::vector<float> not_finite_;
  std::vector<float> uncounted_;
  std::vector<float> live_;
  std::vector<float> energy_;
};

}  // namespace gfrx
