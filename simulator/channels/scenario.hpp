// Populations of devices, and the scenarios that the docs and the tests name.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "detectors/air/cell_config.hpp"
#include "simulator/channels/traffic.hpp"

namespace gfrx {

/// Gains uniform in [0.1, 0.3] under log-normal shadowing, and activities Beta(alpha, beta).
struct Population {
  int devices = 128;
  double alpha = 4;
  double beta = 8;
  /// Activities are scaled to exactly this mean; by default the distribution's own.
  std::optional<double> mean_activity;
  double shadowing_db = 0;  ///< Standard deviation.
  double near_far_db = 0;   ///< Gains are further spread uniformly over this many decibels.
  std::uint64_t seed = 1;
  /// Replaces [0.1, 0.3]: gains are uniform in decibels, from this far below 1 up to 1.
  std::optional<double> gain_range_db = {};
};

/// Ids count from 0.
[[nodiscard]] std::vector<Device> draw_devices(const Population& population);

/// The same ids, with nothing known about them.
[[nodiscard]] std::vector<Device> ids_only(std::vector<Device> devices);

/// The standard scenario of docs/air-interface.md, with the devices drawn from `population`.
[[nodiscard]] CellConfig standard_cell(const Population& population = {});

/// A tile of so many subcarriers around the centre of LTE's 1.4 MHz carrier.
[[nodiscard]] Tile central_tile(int subcarriers);

/// The field scenario: the standard devices on a central tile. Its three shapes are 12 subcarriers
/// with 72 + 96 symbols, and 4 or 1 with 60 + 68.
[[nodiscard]] CellConfig field_cell(int subcarriers = 12, const Population& population = {});

/// Its channels: delays to 3 us, a delay spread of 300 ns, offsets to 90 Hz, 5 Hz of Doppler.
[[nodiscard]] Impairments field_impairments();

/// An open cell on 64 antennas: 64 + 104 symbols, and payloads of 9 bytes under "nr-ldpc". With
/// `central_tile(12)` it is one resource block. Default traffic has the standard gains and noise.
[[nodiscard]] CellConfig open_cell();

/// The set-up of figure 2 in Marata, Ollila and Alves (github.com/esollila/CLMP): 1,000 devices
/// with gains from -15 to 0 dB, on 64 pilots.
[[nodiscard]] CellConfig weak_devices_cell(int antennas, std::uint64_t population_seed = 1);

/// Its traffic: 50 active, in noise of unit variance.
[[nodiscard]] TrafficModel weak_devices_traffic();

}  // namespace gfrx
