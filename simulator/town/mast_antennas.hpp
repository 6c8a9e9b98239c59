// The samples of the mast's receiver: all that reaches its antennas, with noise, in 16 bits.
#pragma once

#include <cstdint>
#include <deque>
#include <mutex>
#include <vector>

#include "simulator/town/radio_link.hpp"

namespace gfrx::town {

class MastAntennas {
 public:
  MastAntennas(int antennas, Random noise) : antennas_(antennas), noise_(noise) {}

  /// Adds what a link brings, in the converter's steps, except to samples that are already taken.
  /// Threads may call it at once, and their order does not change the sum.
  void add(RadioLink& link);
  /// The samples from those last taken up to this one, with the antennas interleaved. Full scale
  /// is 1.
  [[nodiscard]] std::vector<Complex> take(std::int64_t end);

 private:
  static constexpr int page_samples = RadioLink::block_samples;
  /// By sample and then by antenna, I and Q. They are whole numbers, whose sum is the same in any
  /// order.
  using Page = std::vector<std::int64_t>;

  /// The one that holds this sample, which is not yet taken.
  [[nodiscard]] Page& page_of(std::int64_t sample);

  int antennas_;
  std::mutex mutex_;
  std::int64_t taken_ = 0;
  std::deque<Page> pages_;  ///< From that of the next sample to be taken.
  Random noise_;
};

}  // namespace gfrx::town
