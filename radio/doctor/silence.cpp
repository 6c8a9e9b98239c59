#include "radio/doctor/silence.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

namespace gfrx {
namespace {

/// These show the floor.
constexpr std::uint64_t first_empty_slots = 128;
/// A prime, so that it does not keep step with the traffic.
constexpr std::uint64_t slots_between_samples = 31;
constexpr std::size_t remembered_slots = 64;
/// The floor is the lowest tenth, which foreign bursts do not move. It is 1.3 deviations low.
constexpr double deviations_above_floor = 3.3;

}  // namespace

bool Silence::skips(const CutSlot& slot) {
  energy_ = 0;
  for (const Complex value : slot.values) {
    energy_ += std::norm(value);
  }
  ++slots_;
  sampled_ = confirmed_ < first_empty_slots || slots_ % slots_between_samples == 0;
  const double deviation = 1 / std::sqrt(static_cast<double>(slot.values.size()));
  return !sampled_ && energy_ <= floor_ * (1 + deviations_above_floor * deviation);
}

void Silence::confirm() {
  if (!sampled_ || !std::isfinite(energy_)) {
    return;
  }
  ++confirmed_;
  empty_energies_.push_back(energy_);
  if (empty_energies_.size() > remembered_slots) {
    empty_energies_.pop_front();
  }
  std::vector<double> sorted(empty_energies_.begin(), empty_energies_.end());
  std::ranges::sort(sorted);
  floor_ = sorted[sorted.size() / 10];
}

}  // namespace gfrx
