// How a simulated radio and its channel depart from the paper's model. The defaults are ideal.
#pragma once

#include <complex>
#include <optional>
#include <vector>

namespace gfrx {

enum class DelayProfile {
  exponential,  ///< 12 paths of equal power, whose delays are drawn for each packet.
  tdl_c,        ///< The 24 paths of TDL-C in 3GPP TR 38.901.
};

struct Impairments {
  /// Each packet's carrier offset is uniform within this many degrees per slot, either way.
  double max_offset_degrees = 0;
  /// An offset that all devices share, per slot: the error of the receiver's oscillator.
  double common_offset_degrees = 0;

  // These five need a cell on a carrier. A device draws its own values for each packet.
  double max_offset_hz = 0;    ///< Either way, on top of `max_offset_degrees`.
  double max_delay_us = 0;     ///< The first path's delay is uniform up to this.
  double delay_spread_ns = 0;  ///< RMS
  DelayProfile delay_profile = DelayProfile::exponential;
  double doppler_hz = 0;  ///< Each path is shifted by this, times the cosine of a random angle.

  /// Correlation between the fading of neighbouring antennas, in [0, 1).
  double correlation = 0;
  /// Power of a line of sight, from an angle fixed for each device, over that of the scattering.
  std::optional<double> rician_k_db;
  /// Positions x antennas, replacing the fading. Device row r stands at position r modulo their
  /// number, with a new phase in each slot. Their mean power is scaled to 1 and the gains apply.
  std::vector<std::vector<std::complex<float>>> measured_channels;

  /// The first devices are near: they send in every period, `near_db` above the mean
  /// gain, with Gaussian distortion of `near_evm` times their amplitude. The SNR leaves that out.
  int near_devices = 0;
  double near_db = 40;
  double near_evm = 0.1;

  /// Noise on this many symbols in a row, somewhere in each slot, over the mean received power.
  int burst_symbols = 0;
  double burst_db = 40;
  bool burst_has_direction = false;  ///< It comes over one channel, not to each antenna apart.
  /// From a random symbol of each slot on, the radio's gain differs by this much, and its phase
  /// too.
  double gain_step_db = 0;
  double gain_step_degrees = 0;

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
