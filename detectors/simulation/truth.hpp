// What was really sent, and how a report compares with it.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "detectors/air/cell.hpp"
#include "detectors/receiver/report.hpp"

namespace gfrx {

struct SentDevice {
  std::uint32_t id = 0;
  std::vector<std::uint8_t> symbols;                 ///< One slot of symbol indices.
  std::optional<std::vector<std::uint8_t>> payload;  ///< In the last slot of a packet.
};

using SlotTruth = std::vector<SentDevice>;

struct ErrorCounts {
  std::uint64_t active_devices = 0;
  std::uint64_t missed_devices = 0;  ///< Active, with a posterior of 0.5 or less.
  std::uint64_t false_alarms = 0;    ///< Idle, with a posterior above 0.5.
  std::uint64_t symbols = 0;
  std::uint64_t symbol_errors = 0;  ///< A missed device loses all of its symbols.
  std::uint64_t packets = 0;
  std::uint64_t lost_packets = 0;    ///< Sent and not delivered.
  std::uint64_t wrong_payloads = 0;  ///< Delivered and not sent.

  ErrorCounts& operator+=(const ErrorCounts& other);
};

/// Ids that the cell does not have count as missed, and devices without symbols count none.
[[nodiscard]] ErrorCounts count_errors(const Cell& cell, const SlotTruth& truth,
                                       const Report& report);

}  // namespace gfrx
