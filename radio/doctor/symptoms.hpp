// What the samples of one slot show by themselves.
//
// Y is antennas x symbols. Its columns' energies e[t] show what changes in time: bursts and steps
// of the gain. The eigenvalues of Y Y^H show the transmitters, since each adds one dimension, while
// noise stays below the Marchenko-Pastur edge, noise (1 + sqrt(c))^2 for sides in the ratio c.
//
// Weak transmitters hide among strong ones. So the decoded packets are taken out (packet_fit.hpp),
// and the transmitters are counted again in the residual R. The distortion that a decoded device
// leaves behind lies along its channel, and is allowed for by whitening R with
// I + distortion H H^H / noise.
#pragma once

#include <span>

#include "detectors/air/cell.hpp"
#include "detectors/interface/report.hpp"
#include "radio/doctor/phase_noise.hpp"
#include "radio/slots/pilot_evidence.hpp"
#include "radio/timeline/cut_slot.hpp"

namespace gfrx {

struct Symptoms {
  int burst_symbols = 0;
  float burst_db = 0;         ///< Of the strongest, over the slot's usual symbol.
  float step_db = 0;          ///< The size of a step that may be the gain's; 0 if there is none.
  bool packets_step = false;  ///< Decoded packets make that step too, so it is the gain's.
  /// By how much a few transmitters stand above all the others; 0 if none does.
  float dominance_db = 0;
  int transmitters = 0;         ///< At least so many.
  bool crowded = false;         ///< They fill every dimension, and so cannot be counted.
  int unheard = 0;              ///< Those that the receiver did not find.
  std::vector<Wander> wanders;  ///< Of the decoded packets.

  /// Whether something sends that is not one of the slot's packets.
  [[nodiscard]] bool intruded() const { return burst_symbols > 0 || step_db > 0 || unheard > 0; }
};

/// `slot` is finite, and `report` describes it. `heard` is the number of devices that the receiver
/// found there. `noise` is in proportion to each antenna's usual noise, or 0 where that is unknown.
[[nodiscard]] Symptoms find_symptoms(const Cell& cell, const CutSlot& slot, const Report& report,
                                     int heard, std::span<const float> noise);

/// Whether the failures in `report` are no packets. The receiver takes some of what a strong packet
/// leaves behind for weak devices, and in an open cell a foreign burst for a few of its many
/// signatures. Once the decoded packets are subtracted with care, only a real one leaves its
/// pilots, or on a large array its direction. `pilots` is of `cell`.
[[nodiscard]] bool failures_are_no_packets(const Cell& cell, const CutSlot& slot,
                                           const Report& report, PilotEvidence& pilots);

}  // namespace gfrx
