// Which slots hold only noise. Searching a large table in them is most of the work on a quiet cell.
//
// The energy of a slot of N values of noise has a relative deviation of 1 / sqrt(N). A slot is
// silent if it is within two deviations of the slots in which the receiver lately heard nothing.
#pragma once

#include <cstdint>
#include <deque>

#include "radio/timeline/cut_slot.hpp"

namespace gfrx {

class Silence {
 public:
  /// Whether to pass over the next slot. It never says so of the first ones, nor of a regular
  /// sample of the others.
  [[nodiscard]] bool skips(const CutSlot& slot);
  /// The receiver heard nothing in that slot.
  void confirm();

 private:
  std::uint64_t slots_ = 0;
  std::uint64_t confirmed_ = 0;
  bool sampled_ = false;  ///< The last slot was decoded whatever its energy.
  double energy_ = 0;     ///< Of the last slot.
  std::deque<double> empty_energies_;
  double floor_ = 0;
};

}  // namespace gfrx
