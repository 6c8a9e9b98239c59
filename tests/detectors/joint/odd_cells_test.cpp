// Cells of any small shape, under any mix of faults. Packets may be lost, but none may be wrong,
// and the sanitized run checks every precondition on the way.
#include <gtest/gtest.h>

#include "simulator/channels/random.hpp"
#include "tests/simulator/trials/measure.hpp"

namespace gfrx {
namespace {

class OddScene {
 public:
  explicit OddScene(int seed) : random_(seed) {}

  CellConfig cell() {
    Population population;
    population.devices = one_of({1, 2, 5, 12, 40, 600});
    population.near_far_db = one_of({0, 0, 30});
    CellConfig config = rarely() ? open_cell() : standard_cell(population);
    config.antennas = one_of({1, 2, 3, 4, 8, 17});
    if (config.pilots != PilotMode::open) {
      config.pilot_symbols = one_of({1, 2, 4, 8, 16, 28});
      config.data_symbols = one_of({8, 32, 68});
      config.pilots = rarely() ? PilotMode::hopping : PilotMode::fixed;
    }
    if (const int subcarriers = one_of({0, 1, 4});
        subcarriers > 0 && (config.pilot_symbols + config.data_symbols) % subcarriers == 0) {
      config.tile = central_tile(subcarriers);
    }
    return config;
  }

  TrafficModel traffic(const Cell& cell) {
    TrafficModel traffic;
    traffic.snr_db = one_of({0, 15, 30, 70});
    const int active = one_of({1, 2, 5, 12, 40});
    traffic.active_devices = cell.open() ? active : std::min(active, cell.device_count());
    Impairments& faults = traffic.impairments;
    faults = cell.config().tile ? field_impairments() : Impairments();
    faults.near_devices = rarely() ? 1 : 0;
    faults.burst_symbols = rarely() ? 3 : 0;
    faults.gain_step_db = rarely() ? 12 : 0;
    faults.max_offset_degrees = rarely() ? 120 : 0;
    faults.dead_antennas = cell.antennas() > 1 && rarely() ? 1 : 0;
    faults.interferer_db = rarely() ? std::optional(20.0) : std::nullopt;
    faults.dc_db = rarely() ? std::optional(0.0) : std::nullopt;
    return traffic;
  }

 private:
  int one_of(std::initializer_list<int> values) {
    return values.begin()[random_() % values.size()];
  }
  bool rarely() { return random_() % 4 == 0; }

  Random random_;
};

TEST(Joint, OddCellsGiveNoWrongPayload) {
  for (int seed = 0; seed < 150; ++seed) {
    SCOPED_TRACE(seed);
    OddScene scene(seed);
    const Cell cell(scene.cell());
    const TrafficSource source(cell, scene.traffic(cell));
    Trial trial(cell, source, {.noise_variance = seed % 2 == 0, .learning = true});
    EXPECT_EQ(trial.run_periods(2).wrong_payloads, 0U);
  }
}

}  // namespace
}  // namespace gfrx
