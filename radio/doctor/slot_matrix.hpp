// A slot as an Eigen matrix. Only the doctor's own source files include this.
#pragma once

#include <Eigen/Core>

#include "radio/timeline/cut_slot.hpp"
#include "support/formats/recording.hpp"

namespace gfrx {

/// Antennas x symbols, scaled so that the largest value is 1.
inline Eigen::MatrixXcf slot_matrix(const CutSlot& slot, SlotShape shape) {
  using Stored = Eigen::Map<const Eigen::MatrixXcf>;
  Eigen::MatrixXcf y;
  if (slot.layout == SampleLayout::symbol_major) {
    y = Stored(slot.values.data(), shape.antennas, shape.symbols);
  } else {
    y = Stored(slot.values.data(), shape.symbols, shape.antennas).transpose();
  }
  if (const float peak = y.cwiseAbs().maxCoeff(); peak > 0) {
    y *= 1 / peak;
  }
  return y;
}

}  // namespace gfrx
