// What the front end took out of a carrier's samples, as findings. Tiles no longer show it.
#pragma once

#include <vector>

#include "radio/conditioning/interference.hpp"
#include "radio/doctor/findings.hpp"
#include "radio/ofdm/grid.hpp"

namespace gfrx {

/// Without the tones outside the cells, if there is a neighbour: its spectrum has lines of its own.
/// The cells are `frequency_hz` above their places.
[[nodiscard]] Interference without_neighbours_lines(Interference interference, const Grid& grid,
                                                    double frequency_hz);

/// `harmless` says that the packets decode all the same. `dead_antennas` have a finding of their
/// own.
[[nodiscard]] std::vector<Finding> interference_faults(const Interference& interference,
                                                       std::span<const int> dead_antennas,
                                                       bool harmless);

}  // namespace gfrx
