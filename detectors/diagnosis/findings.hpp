// The faults that `gfrx doctor` names, in its words.
#pragma once

#include <string>
#include <vector>

#include "detectors/diagnosis/levels.hpp"
#include "detectors/diagnosis/reading.hpp"

namespace gfrx {

struct Finding {
  std::string fault;  ///< A fixed name, for programs.
  std::string explanation;
  std::string advice;
  std::string options;  ///< That mend it; empty if it lies in the radio or the configuration.
};

/// How `given` differs from the reading that works.
[[nodiscard]] std::vector<Finding> reading_faults(const Reading& given, const Reading& working);

/// What remains under the reading that works best.
[[nodiscard]] std::vector<Finding> signal_faults(SampleType type, const Levels& levels,
                                                 const Outcome& outcome);

}  // namespace gfrx
