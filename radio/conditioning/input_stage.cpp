#include "radio/conditioning/input_stage.hpp"

#include <algorithm>

#include "detectors/kernels/stream_kernels.hpp"

namespace gfrx {
namespace {

/// A converter is frozen if it gives one value for an eighth of a chunk.
constexpr int frozen_groups = 8;

int slot_blocks(const Grid& grid, double input_rate, int block) {
  constexpr double most = 1e6;
  return 1 + static_cast<int>(std::min(grid.slot_seconds() * input_rate / block, most));
}

}  // namespace

InputStage::InputStage(const Grid& grid, double input_rate)
    : impulses_(grid, input_rate),
      tones_(grid.antennas, block(), reach(), slot_blocks(grid, input_rate, block())),
      frames_(reach(), grid.antennas),
      uncounted_(grid.antennas) {}

ConstView InputStage::clean(const Complex* values) {
  frozen_.assign(frames_.cols, 0);
  not_finite_.assign(frames_.cols, 0);
  tones_.predict();
  admit(0, block(), values, frozen_, not_finite_);
  admit(block(), reach() - block(), values, uncounted_, uncounted_);  // These come again.
  impulses_.blank(frames_);
  const View cleaned = frames_.row_range(0, block());
  tones_.learn(cleaned, impulses_.live());
  return cleaned;
}

void InputStage::admit(int first, int count, const Complex* values, std::span<float> frozen,
                       std::span<float> not_finite) {
  admit_frames(frames_.row_range(first, count),
               values + static_cast<std::ptrdiff_t>(first) * frames_.cols,
               {.phasors = tones_.phasors().row_range(first, count),
                .amplitudes = tones_.amplitudes(),
                .group = impulses_.chunk() / frozen_groups,
                .only_zeros_freeze = constants_allowed_,
                .frozen = frozen,
                .not_finite = not_finite});
}

InputStage::Counts InputStage::counts(int antenna) const {
  return {static_cast<std::uint64_t>(impulses_.blanked()[antenna]),
          static_cast<std::uint64_t>(frozen_[antenna]),
          static_cast<std::uint64_t>(not_finite_[antenna])};
}

}  // namespace gfrx
