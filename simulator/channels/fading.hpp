// The simulated path from a device to the antennas.
#pragma once

#include <vector>

#include "simulator/channels/impairments.hpp"
#include "simulator/channels/random.hpp"

namespace gfrx {

class Fading {
 public:
  /// Throws std::invalid_argument for a model that does not fit the array.
  Fading(const Impairments& model, int antennas, std::uint64_t seed);

  /// One slot's channel (1 x antennas) of the device in `row`, whose mean power is `gain`.
  void draw(View channel, int row, float gain, Random& random) const;

 private:
  float correlation_;
  float direct_share_ = 0;  ///< Of the power, that in the line of sight.
  std::vector<std::vector<Complex>> measured_;
  std::uint64_t seed_;
};

}  // namespace gfrx
