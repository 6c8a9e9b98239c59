// A detector's misses among weak devices, beside those of covariance maximum likelihood on the same
// slots of `weak_devices_cell`. Both are told the noise variance.
#pragma once

#include <cstdint>
#include <string>

namespace gfrx {

struct ActivityRun {
  std::string detector = "joint";
  int antennas = 20;
  int active = 50;
  int slots = 100;
  bool tell_gains = false;  ///< Otherwise the detector has only the ids, like the reference.
  std::uint64_t seed = 1;
};

struct ActivityComparison {
  double false_alarms_per_slot = 0;  ///< The detector's.
  double miss_rate = 0;
  /// With the lowest threshold on its powers that gives no more false alarms over all the slots.
  double ml_miss_rate = 0;
  /// If in each slot it picks as many of the strongest as are active.
  double ml_miss_rate_told_count = 0;
};

[[nodiscard]] ActivityComparison compare_activity(const ActivityRun& run);

}  // namespace gfrx
