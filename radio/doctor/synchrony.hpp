// Whether the devices share the timing of the slots and a frequency.
//
// A lock says nothing of the devices that it misses. So packets are looked for one at a time, each
// with nothing assumed from the others, and each is compared with the one before. Devices that are
// in step begin a whole number of slots apart, on one frequency. A retune or a run of dropped
// samples breaks that once, and devices that run free break it again and again.
#pragma once

#include <optional>
#include <span>

#include "radio/doctor/findings.hpp"

namespace gfrx {

/// A packet of the cell, found by itself.
struct Sighting {
  double start = 0;      ///< In slots.
  double frequency = 0;  ///< In turns a slot.
};

/// `sightings` are of a carrier's samples in time, in order, and `cell` is one of its cells.
[[nodiscard]] std::optional<Finding> unsynchronised_in_time(const Cell& cell,
                                                            std::span<const Sighting> sightings,
                                                            const DecodeCounts& counts,
                                                            const StreamLog& log);

/// For slots that follow one another. It looks for pilots at every symbol, and at other offsets.
[[nodiscard]] std::optional<Finding> unsynchronised_in_slots(const Cell& cell,
                                                             std::span<const CutSlot> slots);

}  // namespace gfrx
