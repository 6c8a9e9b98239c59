// The simulated radio: what happens between the antennas and the samples.
#pragma once

#include <vector>

#include "detectors/simulation/impairments.hpp"
#include "detectors/simulation/random.hpp"

namespace gfrx {

class FrontEnd {
 public:
  /// `signal_power` is the mean, per antenna, of all active devices together. The faulty antennas
  /// are the last ones. Throws std::invalid_argument for a model that does not fit the array.
  FrontEnd(const Impairments& model, int antennas, double signal_power, double noise_variance,
           std::uint64_t seed);

  /// Adds noise and faults to `samples` (antennas x symbols), and scales `channels` (devices x
  /// antennas) to match.
  void apply(View samples, View channels, Random& random) const;

 private:
  struct Antenna {
    float signal = 1;  ///< Amplitudes
    float noise = 0;
    Complex interferer;
    Complex dc;
    int copy_of = -1;
  };

  std::vector<Antenna> antennas_;
  float clip_level_;
  bool has_interferer_;
};

}  // namespace gfrx
