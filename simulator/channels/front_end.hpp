// The simulated radio: what happens between the antennas and the samples.
#pragma once

#include <vector>

#include "simulator/channels/impairments.hpp"
#include "simulator/channels/random.hpp"

namespace gfrx {

class SimulatedRadio {
 public:
  /// `signal_power` is the mean, per antenna, of all active devices together. The faulty antennas
  /// are the last ones. Throws std::invalid_argument for a model that does not fit the array.
  SimulatedRadio(const Impairments& model, int antennas, int symbols, double signal_power,
                 double noise_variance, std::uint64_t seed);

  /// Adds noise and faults to `samples` (antennas x symbols), and scales `channels` (devices x
  /// antennas) to match.
  void apply(View samples, View channels, Random& random) const;

 private:
  struct Antenna {
    float signal = 1;  ///< Amplitudes
    float noise = 0;
    float burst = 0;
    Complex interferer;
    Complex dc;
    int copy_of = -1;
  };

  /// This slot's burst (antennas x burst_symbols_), with unit power.
  [[nodiscard]] Matrix draw_burst(Random& random) const;

  std::vector<Antenna> antennas_;
  int burst_symbols_;
  bool burst_has_direction_;
  Complex gain_step_;  ///< A ratio of amplitudes.
  float clip_level_;
  bool has_interferer_;
};

}  // namespace gfrx
