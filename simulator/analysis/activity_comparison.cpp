#include "simulator/analysis/activity_comparison.hpp"

#include <algorithm>
#include <functional>
#include <utility>

#include "simulator/analysis/covariance_ml.hpp"
#include "simulator/channels/scenario.hpp"
#include "simulator/trials/trial.hpp"

namespace gfrx {
namespace {

/// The lowest threshold that at most `passing` of the powers exceed.
float threshold_for(std::vector<float> powers, std::size_t passing) {
  std::ranges::sort(powers, std::greater{});
  return passing < powers.size() ? powers[passing] : 0;
}

}  // namespace

ActivityComparison compare_activity(const ActivityRun& run) {
  CellConfig config = weak_devices_cell(run.antennas, run.seed);
  config.detector = run.detector;
  const Cell cell(config);
  config.devices = run.tell_gains ? config.devices : ids_only(config.devices);
  const Cell told(config);
  TrafficModel traffic = weak_devices_traffic();
  traffic.active_devices = run.active;
  traffic.seed = run.seed;
  const TrafficSource source(cell, traffic);

  Trial trial(told, source);
  Tally tally;
  Random random(run.seed);
  std::vector<float> active_powers;
  std::vector<float> idle_powers;
  double missed_told_count = 0;
  for (int period = 0; period < run.slots; ++period) {
    const std::vector<SimulatedSlot> slots = source.generate(period);
    tally += trial.run(slots);
    std::vector<float> powers = covariance_ml_powers(
        cell, slots[0].samples.col_range(0, cell.pilot_symbols()), source.noise_variance(), random);
    const float cut = threshold_for(powers, run.active);
    for (const SentDevice& sent : slots[0].truth) {
      float& power = powers[cell.row_of(sent.id).value_or(0)];
      missed_told_count += power <= cut ? 1 : 0;
      active_powers.push_back(std::exchange(power, 0));
    }
    std::ranges::copy_if(powers, std::back_inserter(idle_powers), [](float g) { return g > 0; });
  }
  const float threshold =
      threshold_for(idle_powers, static_cast<std::size_t>(tally.false_alarms.count()));
  const auto missed = std::ranges::count_if(active_powers, [&](float g) { return g <= threshold; });
  return {.false_alarms_per_slot = tally.false_alarms.count() / run.slots,
          .miss_rate = tally.missed.value(),
          .ml_miss_rate = static_cast<double>(missed) / tally.missed.total(),
          .ml_miss_rate_told_count = missed_told_count / tally.missed.total()};
}

}  // namespace gfrx
