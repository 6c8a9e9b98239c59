// The first touch of a radio's values: it takes out the tones, and sets to 0 what is frozen, not
// finite or an impulse. That comes before any filter, which would spread those.
#pragma once

#include <cstdint>
#include <vector>

#include "radio/conditioning/impulse_blanker.hpp"
#include "radio/conditioning/tone_canceller.hpp"

namespace gfrx {

class InputStage {
 public:
  /// Of one antenna's samples.
  struct Counts {
    std::uint64_t impulses = 0;
    std::uint64_t frozen = 0;  ///< Not counting zeros, which is how a file says "silence".
    std::uint64_t not_finite = 0;
  };

  InputStage(const Grid& grid, double input_rate);

  /// The frames that `clean` gives, and those that it reads.
  [[nodiscard]] int block() const { return impulses_.block(); }
  [[nodiscard]] int reach() const { return impulses_.reach(); }
  [[nodiscard]] ToneCanceller& tones() { return tones_; }
  [[nodiscard]] const ToneCanceller& tones() const { return tones_; }

  /// Without noise, a cell of one subcarrier at 0 Hz is as constant as a frozen converter.
  void allow_constants(bool allowed) { constants_allowed_ = allowed; }
  /// What comes next does not follow what came before.
  void interrupt() { impulses_.interrupt(); }
  /// The block at the start of `values`, which has `reach` frames with the antennas interleaved,
  /// and `widest_vector` more values. It is valid until the next call.
  ConstView clean(const Complex* values);
  /// By antenna, in the last block.
  [[nodiscard]] Counts counts(int antenna) const;

 private:
  void admit(int first, int count, const Complex* values, std::span<float> frozen,
             std::span<float> not_finite);

  ImpulseBlanker impulses_;
  ToneCanceller tones_;
  bool constants_allowed_ = false;
  Matrix frames_;
  // By antenna.
  std::vector<float> frozen_;
  std::vector<float> not_finite_;
  std::vector<float> uncounted_;
};

}  // namespace gfrx
