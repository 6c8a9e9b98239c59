// Runs several detectors on the same simulated slots, on any number of threads with one result.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <vector>

#include "simulator/trials/trial.hpp"

namespace gfrx::cli {

struct Effort {
  std::uint64_t slots = 1000;  ///< Rounded up to whole packets.
  /// Stop early once every detector has lost this many packets, or symbols if there is no code.
  std::optional<std::uint64_t> errors;
  int threads = 0;  ///< 0 is one for each CPU.
};

/// `cells` has what each detector is told. `proceed` gets the slots done, and may end the run.
[[nodiscard]] std::vector<Tally> run_point(const std::vector<Cell>& cells,
                                           const TrafficSource& source, const Reception& reception,
                                           const Effort& effort,
                                           const std::function<bool(std::uint64_t)>& proceed);

}  // namespace gfrx::cli
