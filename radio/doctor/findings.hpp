// The faults that `gfrx doctor` names, in its words.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "radio/doctor/levels.hpp"
#include "radio/doctor/reading.hpp"

namespace gfrx {

struct Finding {
  std::string fault;  ///< A fixed name, for programs.
  std::string explanation;
  std::string advice;
  std::string options;  ///< That mend it; empty if it lies in the radio or the configuration.
};

/// How `given` differs from the reading that works.
[[nodiscard]] std::vector<Finding> reading_faults(const Reading& given, const Reading& working);

/// For a file that was refused by RealSamples.
[[nodiscard]] Finding real_samples_fault(SampleType type);

[[nodiscard]] Finding too_short_fault(double values, double slot_values);
[[nodiscard]] Finding lost_boundary_fault();

/// `lags` are the samples by which a signal comes later on each antenna than on the first.
[[nodiscard]] std::optional<Finding> misalignment_finding(std::span<const int> lags);

/// Slots that never reached the detector.
[[nodiscard]] std::vector<Finding> stream_faults(const DecodeCounts& counts, const StreamLog& log);

/// What the levels show under the reading that works best.
[[nodiscard]] std::vector<Finding> signal_faults(SampleType type, const Levels& levels,
                                                 const Outcome& outcome);

}  // namespace gfrx
