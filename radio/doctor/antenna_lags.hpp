// Whether some antennas' samples are out of step with the others', as when two radios begin apart.
//
// Antennas that hear the same K devices have a squared correlation of about 1 / K over a slot of T
// symbols, and unrelated samples have 1 / T. So antenna j lags by the d that maximises
//   the mean over slots and over antennas i of |sum_t y_i[t] conj(y_j[t + d])|^2 / (E_i E_j).
#pragma once

#include <span>
#include <vector>

#include "radio/timeline/cut_slot.hpp"
#include "support/formats/recording.hpp"

namespace gfrx {

/// For each antenna, the samples by which a signal comes later on it than on the first; 0 unless
/// the slots clearly say otherwise. They are finite, and follow one another.
[[nodiscard]] std::vector<int> find_antenna_lags(std::span<const CutSlot> slots, SlotShape shape);

}  // namespace gfrx
