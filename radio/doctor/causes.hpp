// Compares what was heard with what decoded, and names the cause of the difference.
#pragma once

#include "radio/doctor/findings.hpp"
#include "radio/doctor/survey.hpp"

namespace gfrx {

/// Where packets are lost or nothing is heard there is always a finding, if only that no cause was
/// found. That one, and whatever a known cause can feign, are left out if `cause_known`.
/// `pilots_seen` is the evidence of the pilots alone, apart from the receiver.
[[nodiscard]] std::vector<Finding> judge_hearing(const Cell& cell, const Hearing& hearing,
                                                 bool pilots_seen, bool cause_known);

}  // namespace gfrx
