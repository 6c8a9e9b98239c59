// The paper's population of devices.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "detectors/air/cell_config.hpp"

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
};

/// Ids count from 0.
[[nodiscard]] std::vector<Device> draw_devices(const Population& population);

/// The same ids, with nothing known about them.
[[nodiscard]] std::vector<Device> ids_only(std::vector<Device> devices);

/// The standard scenario of docs/air-interface.md, with the devices drawn from `population`.
[[nodiscard]] CellConfig standard_cell(const Population& population = {});

}  // namespace gfrx
