// The front end for 6 resource blocks, on 16 antennas unless the name says 64. The counters are for
// a millisecond of signal.
#include <malloc.h>

#include "radio/stream/front_end.hpp"
#include "tests/bench/yardstick.hpp"
#include "tests/radio/air_scene.hpp"

namespace gfrx {
namespace {

double heap_megabytes() {
  const auto heap = mallinfo2();
  return static_cast<double>(heap.uordblks + heap.hblkhd) / 1e6;
}

/// A recording plays in a loop, which is seamless with an exact clock. It is timed once the carrier
/// is found. `MB` is the most that the front end has allocated, and counts what it only reserves.
void follow_carrier(benchmark::State& state, int active, bool sparse, double sample_rate,
                    int antennas = 16) {
  constexpr int loop_ms = 20;
  AirScene scene{.cell_count = 6,
                 .antennas = antennas,
                 .slots = loop_ms,
                 .active = active,
                 .busy = [sparse](int slot) { return !sparse || slot == 1; },
                 .snr_db = 0,
                 .frequency_hz = 31e3,
                 .sample_rate = sample_rate};
  scene.record();
  const auto loop =
      std::span(scene.values).first(std::llround(sample_rate * loop_ms / 1e3) * scene.antennas);

  const double before = heap_megabytes();
  StreamLog log;
  double tiles = 0;
  FrontEnd front_end(scene.cells, {.sample_rate = sample_rate}, log, [&](CutSlot& tile) {
    benchmark::DoNotOptimize(std::vector(std::move(tile.values)));
    ++tiles;
  });
  std::uint64_t position = 0;
  double megabytes = 0;
  const auto play = [&] {
    front_end.push(position, loop);
    position += loop.size();
    megabytes = std::max(megabytes, heap_megabytes() - before);
  };
  play();
  measure(state, play, {.items = loop_ms});
  front_end.drain();
  state.counters["MB"] = megabytes;
  state.counters["tiles/ms"] =
      tiles * static_cast<double>(loop.size()) / static_cast<double>(position) / loop_ms;
  if (front_end.lock().has_value() != (active > 0) || log.boundary_moves > 0) {
    state.SkipWithError("the front end did not hold the carrier");
  }
}

BENCHMARK_CAPTURE(follow_carrier, busy, 8, false, 1.92e6)->Name("front_end/busy")->Iterations(25);
BENCHMARK_CAPTURE(follow_carrier, sparse, 1, true, 1.92e6)
    ->Name("front_end/sparse")
    ->Iterations(25);
BENCHMARK_CAPTURE(follow_carrier, resampled, 8, false, 2e6)
    ->Name("front_end/resampled")
    ->Iterations(25);
BENCHMARK_CAPTURE(follow_carrier, quiet, 0, false, 1.92e6)->Name("front_end/quiet")->Iterations(50);
BENCHMARK_CAPTURE(follow_carrier, busy_64, 8, false, 1.92e6, 64)
    ->Name("front_end/busy_64")
    ->Iterations(25);
BENCHMARK_CAPTURE(follow_carrier, quiet_64, 0, false, 1.92e6, 64)
    ->Name("front_end/quiet_64")
    ->Iterations(50);
BENCHMARK_CAPTURE(follow_carrier, resampled_64, 8, false, 2e6, 64)
    ->Name("front_end/resampled_64")
    ->Iterations(25);

}  // namespace
}  // namespace gfrx
