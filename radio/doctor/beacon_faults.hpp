// What the doctor says of a carrier's beacon, and how it looks past it.
#pragma once

#include <memory>
#include <vector>

#include "radio/doctor/carrier_pass.hpp"
#include "radio/doctor/doctor.hpp"

namespace gfrx {

/// `by_pilots` is what became of the samples when the beacon was ignored.
[[nodiscard]] Finding no_beacon_finding(const Diagnosis& by_pilots);
/// Of a pass that heard the beacon.
[[nodiscard]] std::vector<Finding> beacon_faults(const CarrierPass& pass);

/// Only these values of a recording. A beacon may be clipped, and must not count in the levels.
[[nodiscard]] std::unique_ptr<Recording> only_within(std::unique_ptr<Recording> whole,
                                                     std::vector<ValueRange> ranges);

}  // namespace gfrx
