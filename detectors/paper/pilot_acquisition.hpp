// The acquisition that has only the samples to go by.
#pragma once

#include <memory>

#include "detectors/paper/acquisition.hpp"

namespace gfrx {

/// The printed form listens for every signature at once, so its cost is cubic in their number.
inline constexpr int max_printed_signatures = 512;

/// Throws std::invalid_argument if the cell is too large for its form.
[[nodiscard]] int pilot_acquisition_capacity(const Cell& cell);

/// In the working form its streams are those that the pilots reveal. In the printed form they are
/// all the cell's signatures, each with its prior activity.
[[nodiscard]] std::unique_ptr<Acquisition> make_pilot_acquisition(const Cell& cell);

}  // namespace gfrx
