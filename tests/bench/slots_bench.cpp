// Whole slots, from ci16 to payloads, with the error rates of the same slots.
#include <malloc.h>

#include "detectors/interface/knowledge.hpp"
#include "detectors/receiver/detector_table.hpp"
#include "detectors/receiver/receiver.hpp"
#include "simulator/channels/scenario.hpp"
#include "tests/bench/recorded_slots.hpp"
#include "tests/bench/yardstick.hpp"

namespace gfrx {
namespace {

double allocated_megabytes() {
  const auto heap = mallinfo2();
  return static_cast<double>(heap.uordblks + heap.hblkhd) / 1e6;
}

/// Each iteration is another slot. `MB` is the cell and one worker's workspace.
void receive(benchmark::State& state, const CellConfig& config, const TrafficModel& traffic) {
  const double before = allocated_megabytes();
  const Cell cell(config);
  const Knowledge knowledge(cell);
  Receiver receiver(cell);
  Report report;
  report.reserve(cell);
  state.counters["MB"] = allocated_megabytes() - before;

  const auto slots = record_slots(cell, traffic, static_cast<int>(state.max_iterations));
  const auto receive_slot = [&](const RecordedSlot& slot) {
    Job job;
    job.slots = {&slot.raw, 1};
    receiver.receive(cell, knowledge, job, report);
  };
  ErrorCounts counts;
  double rounds = 0;
  std::vector<double> seconds;
  for (const RecordedSlot& slot : slots) {
    const double begun = cpu_seconds();
    receive_slot(slot);
    seconds.push_back(cpu_seconds() - begun);
    counts += count_errors(cell, slot.truth, report);
    rounds += report.rounds;
  }
  auto next = slots.begin();
  measure(state, [&] { receive_slot(*next++); });

  const auto ratio = [](std::uint64_t part, std::uint64_t whole) {
    return whole > 0 ? static_cast<double>(part) / static_cast<double>(whole) : 0;
  };
  state.counters["rounds"] = rounds / static_cast<double>(slots.size());
  std::ranges::sort(seconds);
  state.counters["p99_over_median"] =
      seconds[seconds.size() * 99 / 100] / seconds[seconds.size() / 2];
  state.counters["PER"] = ratio(counts.lost_packets, counts.packets);
  state.counters["SER"] = ratio(counts.symbol_errors, counts.symbols);
  state.counters["wrong"] = static_cast<double>(counts.wrong_payloads);
}

TrafficModel at_snr(std::int64_t decibels) {
  TrafficModel traffic;
  traffic.snr_db = static_cast<double>(decibels);
  return traffic;
}

void by_snr(benchmark::State& state) { receive(state, standard_cell(), at_snr(state.range(0))); }

void by_load(benchmark::State& state) {
  Population population;
  population.mean_activity = static_cast<double>(state.range(0)) / population.devices;
  receive(state, standard_cell(population), at_snr(20));
}

/// As many active, and as much noise, as in the standard scenario at 14 dB.
void by_devices(benchmark::State& state) {
  Population population;
  population.devices = static_cast<int>(state.range(0));
  population.mean_activity = 42.0 / population.devices;
  TrafficModel traffic;
  traffic.noise_variance = 1.02;
  receive(state, standard_cell(population), traffic);
}

void field(benchmark::State& state) {
  TrafficModel traffic = at_snr(state.range(0));
  traffic.impairments = field_impairments();
  receive(state, field_cell(12), traffic);
}

/// 43 random ids a slot, without a carrier.
void open_ids(benchmark::State& state) {
  TrafficModel traffic = at_snr(state.range(0));
  traffic.active_devices = 43;
  receive(state, open_cell(), traffic);
}

void by_antennas(benchmark::State& state) {
  CellConfig config = standard_cell();
  config.antennas = static_cast<int>(state.range(0));
  receive(state, config, at_snr(20));
}

void by_detector(benchmark::State& state, const char* code) {
  CellConfig config = standard_cell();
  config.detector = detector_table()[state.range(0)].name;
  config.code = code;
  state.SetLabel(config.detector);
  receive(state, config, at_snr(16));
}

void each_detector(benchmark::internal::Benchmark* family) {
  family->DenseRange(0, std::ssize(detector_table()) - 1)->Iterations(100);
}

template <int slots, int... values>
void each_of(benchmark::internal::Benchmark* family) {
  family->ArgsProduct({{values...}})->Iterations(slots);
}

BENCHMARK(by_snr)->Name("slot/snr")->Apply(each_of<2000, 10, 11, 12, 14, 16, 20, 60>);
BENCHMARK(by_load)->Name("slot/active")->Apply(each_of<500, 1, 10, 20, 43, 60, 80>);
BENCHMARK(by_devices)->Name("slot/devices")->Apply(each_of<200, 128, 1280, 4096, 12800, 65536>);
BENCHMARK(field)->Name("slot/field")->Apply(each_of<400, 11, 14>);
BENCHMARK(open_ids)->Name("slot/open")->Apply(each_of<400, 14>);
BENCHMARK(by_antennas)->Name("slot/antennas")->Apply(each_of<300, 32, 64, 128, 256>);
BENCHMARK_CAPTURE(by_detector, , "ccsds-128-64")->Name("detector/coded")->Apply(each_detector);
BENCHMARK_CAPTURE(by_detector, , "none")->Name("detector/uncoded")->Apply(each_detector);

}  // namespace
}  // namespace gfrx
