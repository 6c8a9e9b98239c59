// What the samples of one slot show by themselves.
//
// Y is antennas x symbols. Its columns' energies e[t] show what changes in time: bursts and steps
// of the gain. The eigenvalues of Y Y^H show the transmitters, since each adds one dimension, while
// noise stays below the Marchenko-Pastur edge, noise (1 + sqrt(c))^2 for sides in the ratio c.
//
// Weak transmitters hide among strong ones. So the decoded waveforms X are fitted and taken out,
// R = Y - H X, and the transmitters are counted again in R. What a decoded device leaves behind, by
// echoes or distortion, lies along its channel, and is allowed for by whitening R with
// I + distortion H H^H / noise.
#pragma once

#include <span>

#include "detectors/air/cell.hpp"
#include "detectors/interface/report.hpp"
#include "radio/timeline/cut_slot.hpp"

namespace gfrx {

struct Symptoms {
  int burst_symbols = 0;
  float burst_db = 0;  ///< Of the strongest, over the slot's usual symbol.
  float step_db = 0;   ///< The size of a step in the gain; 0 if there is none.
  /// By how much a few transmitters stand above all the others; 0 if none does.
  float dominance_db = 0;
  int transmitters = 0;  ///< At least so many.
  bool crowded = false;  ///< They fill every dimension, and so cannot be counted.
  int unheard = 0;       ///< Those that the receiver did not find.
};

/// `slot` is finite, and `report` describes it. `heard` is the number of devices that the receiver
/// found there. `noise` is in proportion to each antenna's usual noise, or 0 where that is unknown.
[[nodiscard]] Symptoms find_symptoms(const Cell& cell, const CutSlot& slot, const Report& report,
                                     int heard, std::span<const float> noise);

}  // namespace gfrx
