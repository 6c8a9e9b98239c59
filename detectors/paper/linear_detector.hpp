// lmmse and lmmse-pic. Each stage cancels the other streams' soft symbols and filters what is left;
// the first stage has only the decoder's beliefs, and later ones have the stage before as well.
#pragma once

#include <memory>

#include "detectors/paper/acquisition.hpp"

namespace gfrx {

[[nodiscard]] std::unique_ptr<SlotDetector> make_linear_detector(
    const Cell& cell, std::unique_ptr<Acquisition> acquisition, int stages);

}  // namespace gfrx
