// The packet periods in which a cell's devices may send: all of them, or with a beacon those that
// lie wholly in the uplink. Period p begins at slot p * slots_per_packet. A *turn* counts the
// usable ones from 0, so without a beacon and from slot 0 it is the period itself.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "detectors/air/cell.hpp"

namespace gfrx::cli {

class UplinkPeriods {
 public:
  /// From `first_slot` on, which begins a frame.
  UplinkPeriods(const Cell& cell, std::uint64_t first_slot);

  [[nodiscard]] std::uint64_t period_of(std::uint64_t turn) const;
  /// Nothing if the period is not usable.
  [[nodiscard]] std::optional<std::uint64_t> turn_of(std::uint64_t period) const;
  /// How many turns come before this period.
  [[nodiscard]] std::uint64_t turns_before(std::uint64_t period) const;

 private:
  std::uint64_t first_period_;
  std::uint64_t cycle_ = 1;            ///< The pattern repeats after so many periods.
  std::vector<std::uint64_t> usable_;  ///< In one cycle, counted from the first period.
};

}  // namespace gfrx::cli
