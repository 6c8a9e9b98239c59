// Short seeded error-rate points.
#pragma once

#include <string>

#include "simulator/channels/scenario.hpp"
#include "simulator/trials/trial.hpp"

namespace gfrx {

struct Experiment {
  CellConfig cell = standard_cell();
  TrafficModel traffic;
  Reception reception;

  Experiment(const std::string& code, double snr_db) {
    cell.code = code;
    traffic.snr_db = snr_db;
  }

  [[nodiscard]] Tally measure(const std::string& detector, int periods) const {
    CellConfig config = cell;
    config.detector = detector;
    const Cell built(config);
    const TrafficSource source(built, traffic);
    return Trial(built, source, reception).run_periods(periods);
  }
};

}  // namespace gfrx
