// The stages of `joint`, each run once on slots of the standard scenario at 14 dB.
#include "detectors/activity/pilot_search.hpp"
#include "detectors/channel/channel_fit.hpp"
#include "detectors/joint/matched_filter.hpp"
#include "detectors/kernels/linear_algebra.hpp"
#include "detectors/receiver/detector_table.hpp"
#include "detectors/receiver/packet_decoder.hpp"
#include "simulator/channels/scenario.hpp"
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
  RampModel ramps{cell};
  StreamChannels channels{cell.device_count(), cell.device_count()};
  PilotSearch search{cell, ramps};
  ChannelFit fit{cell, ramps.axes(), cell.device_count()};
  MatchedFilter filter{cell, ramps.axes(), cell.device_count()};
  SymbolDetector symbols{cell.device_count(), cell.data_symbols()};
  PacketDecoder decoder{cell, spec.schedule};

  Stages() {
    slots.reserve(recorded.size());
    for (const RecordedSlot& slot : recorded) {
      slots.emplace_back(cell, spec).start(cell, knowledge, 0, slot.raw, scratch);
    }
    fit_channels(0);
  }

  void fit_channels(int index) {
    const SlotInput& input = slots[index].input();
    channels.clear();
    for (int stream = 0; stream < slots[index].detection().size(); ++stream) {
      channels.add({});
    }
    fit.reset(input);
    fit.run(slots[index].detection(), channels, false, input.noise_variance.value_or(0));
    filter.from_fit(input, fit, fit.measured_noise(), false);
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
BENCHMARK_CAPTURE(stage, pilot_search, [](Stages& s, int slot) {
  s.search.start(s.slots[slot].input());
  s.search.finish();
});
BENCHMARK_CAPTURE(stage, symbols, [](Stages& s, int /*slot*/) {
  const auto count = static_cast<int>(s.filter.streams().size());
  s.symbols.detect(s.filter.evidence({}), s.slots[0].detection().prior.row_range(0, count), 2);
});
BENCHMARK_CAPTURE(stage, decoding, [](Stages& s, int slot) { s.decode(slot); });
BENCHMARK_CAPTURE(stage, channel_fit, [](Stages& s, int slot) { s.fit_channels(slot); });

}  // namespace
}  // namespace gfrx
