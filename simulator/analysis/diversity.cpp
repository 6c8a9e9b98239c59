#include "simulator/analysis/diversity.hpp"

#include <cmath>

#include "detectors/air/units.hpp"
#include "simulator/channels/scenario.hpp"
#include "simulator/trials/trial.hpp"

namespace gfrx {

Tally measure_diversity_point(const DiversityRun& run, double snr_db) {
  Population population;
  population.devices = run.active;
  CellConfig config = standard_cell(population);
  config.antennas = run.antennas;
  // Errors come from rare fades, so many short slots say more than a few long ones.
  config.data_symbols = 16;
  config.code = "none";
  config.detector = run.detector;
  const Cell cell(config);
  TrafficModel traffic;
  traffic.snr_db = snr_db;
  traffic.active_devices = run.active;
  traffic.seed = run.seed;
  const TrafficSource source(cell, traffic);
  return Trial(cell, source).run_periods(run.slots);
}

double diversity_slope(double rate_before, double rate_after, double step_db) {
  return db_from_power(rate_before / rate_after) / step_db;
}

}  // namespace gfrx
