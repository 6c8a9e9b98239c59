// A cell's counters as they stood in each of the last sixty seconds, and the rates that follow.
#pragma once

#include <cstdint>
#include <deque>
#include <vector>

#include "service/engine/statistics.hpp"

namespace gfrx::service {

/// Each is per second, but for the devices.
struct CellRates {
  double window_s = 0;
  double slots_processed = 0;
  double slots_lost = 0;
  double packets = 0;
  double crc_failures = 0;
  double active_devices = 0;  ///< The mean in a processed slot.
};

class RateHistory {
 public:
  /// The counters were 0 at `start`.
  explicit RateHistory(Time start) : tallies_{{.time = start}} {}

  /// Call it once a second.
  void add(const CellStatistics& statistics, Time now);

  /// Over the last ten seconds or so.
  [[nodiscard]] CellRates rates(const CellStatistics& statistics, Time now) const;
  /// In each second of the last minute, from the oldest.
  [[nodiscard]] std::vector<double> packet_rates() const;

 private:
  struct Tally {
    Time time;
    std::uint64_t slots_processed = 0;
    std::uint64_t slots_lost = 0;
    std::uint64_t packets = 0;
    std::uint64_t crc_failures = 0;
    std::uint64_t device_slots = 0;
  };

  [[nodiscard]] static Tally tally_of(const CellStatistics& statistics, Time now);
  [[nodiscard]] static CellRates between(const Tally& earlier, const Tally& later);

  std::deque<Tally> tallies_;  ///< From the oldest.
};

}  // namespace gfrx::service
