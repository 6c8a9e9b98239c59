// Blanks impulses once more, after the neighbours' filter. A strong neighbour hides them from the
// first blanking, and the holes which that cuts in it are impulses themselves once it is gone.
#pragma once

#include <cstdint>
#include <vector>

#include "radio/conditioning/impulse_blanker.hpp"
#include "radio/ofdm/sample_buffer.hpp"

namespace gfrx {

class LateBlanker {
 public:
  explicit LateBlanker(const Grid& grid);

  /// A neighbour was filtered. Without one for a while, it sleeps and costs nothing.
  void wake();
  /// What comes next does not follow what came before.
  void reset() { awake_blocks_ = 0; }
  /// Blanks and commits what it can of the frames before `done`; all, if the signal has `ended`.
  void advance(SampleBuffer& samples, std::int64_t done, bool ended);

 private:
  ImpulseBlanker impulses_;
  Matrix frames_;
  std::vector<Complex> ones_;
  int awake_blocks_ = 0;
};

}  // namespace gfrx
