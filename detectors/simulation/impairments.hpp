// How a simulated radio and its channel depart from the paper's model. The defaults are ideal.
#pragma once

#include <complex>
#include <optional>
#include <vector>

namespace gfrx {

struct Impairments {
  /// Each packet's carrier offset is uniform within this many degrees per slot, either way.
  double max_offset_degrees = 0;
  /// Correlation between the fading of neighbouring antennas, in [0, 1).
  double correlation = 0;
  /// Power of a line of sight, from an angle fixed for each device, over that of the scattering.
  std::optional<double> rician_k_db;
  /// Positions x antennas, replacing the fading. Device row r stands at position r modulo their
  /// number, with a new phase in each slot. Their mean power is scaled to 1 and the gains apply.
  std::vector<std::vector<std::complex<float>>> measured_channels;

  /// A Gaussian transmitter with a channel of its own, over the mean power of all active devices.
  std::optional<double> interferer_db;
  /// DC on each antenna, over the mean received power.
  std::optional<double> dc_db;
  /// Each antenna's gain, and its noise, are spread uniformly over this many decibels.
  double antenna_gain_spread_db = 0;
  double antenna_noise_spread_db = 0;
  int dead_antennas = 0;
  int duplicated_antennas = 0;
  int noise_only_antennas = 0;
  double noise_only_db = 30;  ///< Over the others' noise.
  /// I and Q are clipped this far above their RMS value.
  std::optional<double> clip_db;
  double scale = 1;  ///< Multiplies every sample.
};

}  // namespace gfrx
