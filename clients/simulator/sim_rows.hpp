// The simulator's results as rows (docs/simulator.md).
#pragma once

#include <string>

#include "clients/simulator/result_table.hpp"
#include "clients/simulator/scenario_options.hpp"
#include "simulator/trials/tally.hpp"

namespace gfrx::cli {

struct SimResult {
  const std::string& detector;
  const Scenario& scenario;
  const Tally& tally;
  bool timed = true;
};

/// Every measure, with its interval and its counts.
[[nodiscard]] ResultRow full_row(const SimResult& result);

/// What fits a terminal. The parameters of the population are shown only if they are swept.
[[nodiscard]] ResultRow short_row(const SimResult& result, bool several_populations);

}  // namespace gfrx::cli
