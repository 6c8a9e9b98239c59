#include "radio/conditioning/late_blanker.hpp"

#include <algorithm>

#include "detectors/kernels/linear_algebra.hpp"

namespace gfrx {
namespace {

/// Long enough to bridge the dips of a weak neighbour.
constexpr int waking_blocks = 8;

}  // namespace

LateBlanker::LateBlanker(const Grid& grid)
    : impulses_(grid, grid.carrier.sample_rate),
      frames_(impulses_.reach(), grid.antennas),
      ones_(impulses_.reach(), 1) {}

void LateBlanker::wake() {
  if (awake_blocks_ == 0) {
    impulses_.interrupt();
  }
  awake_blocks_ = waking_blocks;
}

void LateBlanker::advance(SampleBuffer& samples, std::int64_t done, bool ended) {
  const std::int64_t last_start = ended ? samples.written() - 1 : done - impulses_.reach();
  for (; awake_blocks_ > 0 && samples.end() <= last_start; --awake_blocks_) {
    samples.read(frames_, samples.end(), ones_);
    impulses_.blank(frames_);
    if (std::ranges::max(impulses_.blanked()) > 0) {
      samples.change(samples.end(), impulses_.block(), [this](int first, View part) {
        copy(part, frames_.row_range(first, part.rows));
      });
    }
    samples.commit(samples.end() + impulses_.block());
  }
  if (awake_blocks_ == 0) {
    samples.commit(done);
  }
}

}  // namespace gfrx
