// What the metrics count. The socket thread is the only writer, and hands out copies.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <optional>

#include "service/system/clock.hpp"
#include "support/scoring/truth.hpp"

namespace gfrx::service {

struct TimeHistogram {
  /// Upper bounds in seconds; one more bucket takes the rest.
  static constexpr std::array bounds = {5e-5, 1e-4, 2e-4, 3e-4, 5e-4, 7.5e-4, 1e-3, 1.5e-3, 2e-3,
                                        3e-3, 5e-3, 1e-2, 2e-2, 5e-2, 0.1,    0.3,  1.0,    5.0};

  void observe(Duration time) {
    ++counts[std::ranges::lower_bound(bounds, seconds(time)) - bounds.begin()];
    sum += seconds(time);
  }

  std::array<std::uint64_t, bounds.size() + 1> counts{};
  double sum = 0;
};

/// A ratio of two sums that forget with a time constant of 1,000 slots.
struct RecentRatio {
  void observe(double part, double whole) {
    constexpr double memory = 0.999;
    parts = memory * parts + part;
    wholes = memory * wholes + whole;
  }
  [[nodiscard]] double value() const { return wholes > 0 ? parts / wholes : 0; }

  double parts = 0;
  double wholes = 0;
};

struct CellStatistics {
  [[nodiscard]] std::uint64_t slots_lost() const {
    return slots_late + slots_invalid + slots_refused;
  }

  std::uint64_t batches = 0;
  std::optional<Time> last_batch;  ///< When the latest was accepted.
  std::uint64_t slots_processed = 0;
  std::uint64_t slots_late = 0;
  std::uint64_t slots_invalid = 0;
  std::uint64_t slots_refused = 0;  ///< Of well-formed batches that were UNAVAILABLE.
  std::uint64_t slots_cut_short = 0;
  std::uint64_t slots_overdue = 0;  ///< Begun before their deadline, and finished after it.
  std::uint64_t slots_queued = 0;   ///< Accepted and not yet finished.

  std::uint64_t packets = 0;
  std::uint64_t crc_failures = 0;
  std::uint64_t faint_signals = 0;
  std::uint64_t undecoded_signatures = 0;
  std::uint64_t unlisted_packets = 0;
  std::uint64_t packet_timeouts = 0;
  std::uint64_t device_slots = 0;  ///< The sum of `active_devices`, less the faint.
  int active_devices = 0;          ///< In the latest slot, as is the noise.
  double noise_variance = 0;

  ErrorCounts truth;
  RecentRatio true_ser;
  double expected_symbols = 0;
  double expected_symbol_errors = 0;
  RecentRatio estimated_ser;

  TimeHistogram queue_time;
  TimeHistogram processing_time;
  TimeHistogram end_to_end_time;
};

}  // namespace gfrx::service
