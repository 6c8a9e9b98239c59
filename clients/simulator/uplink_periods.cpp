#include "clients/simulator/uplink_periods.hpp"

#include <algorithm>
#include <numeric>

#include "detectors/air/beacon.hpp"

namespace gfrx::cli {

UplinkPeriods::UplinkPeriods(const Cell& cell, std::uint64_t first_slot)
    : first_period_((first_slot + cell.slots_per_packet() - 1) / cell.slots_per_packet()) {
  const Beacon* beacon = cell.beacon();
  if (beacon == nullptr) {
    usable_ = {0};
    return;
  }
  const std::uint64_t length = cell.slots_per_packet();
  const std::uint64_t frame = beacon->frame_slots;
  cycle_ = frame / std::gcd(frame, length);
  for (std::uint64_t place = 0; place < cycle_; ++place) {
    if (!period_meets_downlink(cell, (first_period_ + place) * length)) {
      usable_.push_back(place);
    }
  }
}

std::uint64_t UplinkPeriods::period_of(std::uint64_t turn) const {
  return first_period_ + turn / usable_.size() * cycle_ + usable_[turn % usable_.size()];
}

std::optional<std::uint64_t> UplinkPeriods::turn_of(std::uint64_t period) const {
  const std::uint64_t turn = turns_before(period);
  return period_of(turn) == period ? std::optional(turn) : std::nullopt;
}

std::uint64_t UplinkPeriods::turns_before(std::uint64_t period) const {
  const std::uint64_t place = std::max(period, first_period_) - first_period_;
  return place / cycle_ * usable_.size() +
         (std::ranges::lower_bound(usable_, place % cycle_) - usable_.begin());
}

}  // namespace gfrx::cli
