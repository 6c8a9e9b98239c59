// A town's geometry and radios (docs/town.md): all that its configuration file does not say.
#pragma once

#include <cmath>
#include <optional>

namespace gfrx::town {

struct Environment {
  /// No device is nearer to the mast.
  static constexpr double nearest_m = 35;

  double radius_m = 2000;
  double shadowing_db = 8;
  double extra_loss_db = 0;  ///< Of every device, such as that of a wall or a lid.

  double beacon_dbm = 27;
  double mast_noise_figure_db = 4;
  double mast_crystal_ppm = 2;  ///< The error of the mast's receiver against its transmitter.
  double leakage_db = 80;       ///< The beacon over the noise in its band, at the mast's receiver.

  int least_power_dbm = -20;
  int most_power_dbm = 14;
  double device_noise_figure_db = 7;
  double crystal_ppm = 20;    ///< The devices' errors are uniform within this.
  double drift_hz = 20;       ///< Likewise, from the beacon to the packet.
  double calibration_db = 2;  ///< The standard deviation of the level that a device measures.
  double evm = 0.05;

  /// Holds every packet at this SNR, as a mean over the antennas, to measure the sensitivity.
  std::optional<double> snr_db;
};

[[nodiscard]] inline double noise_dbm(double bandwidth_hz, double noise_figure_db) {
  return -174 + 10 * std::log10(bandwidth_hz) + noise_figure_db;
}

[[nodiscard]] inline double amplitude_of(double decibels) { return std::pow(10.0, decibels / 20); }

}  // namespace gfrx::town
