// aa-rls-linear, aa-rls-df and aa-vgl-df: the paper's Algorithm 1, with parts left out for the
// first two. The filters, and the order of detection, adapt after every received vector.
#pragma once

#include <memory>

#include "detectors/paper/adaptive_filters.hpp"

namespace gfrx {

struct AdaptiveDesign {
  bool feedback = true;
  bool internal_list = false;
  int group_size = 0;       ///< Of the external list; 0 for none.
  bool cold_start = false;  ///< Train on the pilots from nothing, as printed.
  Adaptation adaptation;
};

[[nodiscard]] std::unique_ptr<SlotDetector> make_adaptive_detector(
    const Cell& cell, std::unique_ptr<Acquisition> acquisition, const AdaptiveDesign& design);

}  // namespace gfrx
