// The stages of `joint`, each run once on slots of the standard scenario at 14 dB.
#include "detectors/joint/channel_fit.hpp"
#include "detectors/joint/pilot_search.hpp"
#include "detectors/joint/symbol_detector.hpp"
#include "detectors/kernels/linear_algebra.hpp"
#include "detectors/receiver/packet_decoder.hpp"
#include "detectors/simulation/scenario.hpp"
#include "tests/bench/recorded_slots.hpp"
#include "tests/bench/yardstick.hpp"

namespace gfrx {
namespace {

/// Slots whose first round of detection has run, and a workspace for each stage.
struct Stages {
  Cell cell{standard_cell()};
  Knowledge knowledge{cell};
  const DetectorSpec& spec = find_detector("joint");
  std::vector<RecordedSlot> recorded = record_slots(cell, {}, 8);
  std::vector<SlotStage> slots;
  Matrix scratch{cell.symbols(), cell.antennas()};
  Matrix samples{cell.antennas(), cell.symbols()};
  Matrix gram{cell.device_count(), cell.device_count()};
  Matrix matched{cell.device_count(), cell.data_symbols()};
  PilotSearch search{cell};
  ChannelFit fit{cell, cell.device_count()};
  SymbolDetector symbols{cell.device_count(), cell.data_symbols()};
  PacketDecoder decoder{cell, spec.schedule};
  float noise = 0;

  Stages() {
    slots.reserve(recorded.size());
    for (const RecordedSlot& slot : recorded) {
      slots.emplace_back(cell, spec).start(cell, knowledge, 0, slot.raw, scratch);
    }
    fit_channels(0);
  }

  void fit_channels(int index) {
    noise = slots[index].input().noise_variance.value_or(0);
    fit.run(slots[index].input(), slots[index].detection(), {}, false, noise);
    const int count = fit.pending_count();
    noise =
        fit.write_evidence(gram.resize(count, count), matched.resize(count, matched.cols), noise);
  }

  void decode(int index) {
    for (Stream& stream : slots[index].detection().streams) {
      stream.owner = -1;
    }
    decoder.begin({&slots[index], 1}, false);
    decoder.decode_round(false);
  }
};

void stage(benchmark::State& state, void (*call)(Stages&, int slot)) {
  Stages stages;
  int calls = 0;
  measure(state, [&] { call(stages, calls++ % static_cast<int>(stages.slots.size())); });
}

BENCHMARK_CAPTURE(stage, samples, [](Stages& s, int slot) {
  decode_samples(s.samples, s.recorded[slot].raw, s.scratch);
});
BENCHMARK_CAPTURE(stage, pilot_search,
                  [](Stages& s, int slot) { s.search.run(s.slots[slot].input()); });
BENCHMARK_CAPTURE(stage, symbols, [](Stages& s, int /*slot*/) {
  s.symbols.detect({.gram = s.gram, .matched = s.matched, .noise = s.noise, .offsets = {}},
                   s.slots[0].detection().prior.row_range(0, s.gram.rows), 2);
});
BENCHMARK_CAPTURE(stage, decoding, [](Stages& s, int slot) { s.decode(slot); });
BENCHMARK_CAPTURE(stage, channel_fit, [](Stages& s, int slot) { s.fit_channels(slot); });

}  // namespace
}  // namespace gfrx
