// Simulated slots as the daemon gets them: ci16, with the noise variance.
#pragma once

#include <vector>

#include "detectors/air/samples.hpp"
#include "simulator/channels/traffic.hpp"

namespace gfrx {

struct RecordedSlot {
  std::vector<std::byte> bytes;
  RawSlot raw;
  SlotTruth truth;
};

/// For a cell whose packets take one slot.
inline std::vector<RecordedSlot> record_slots(const Cell& cell, const TrafficModel& traffic,
                                              int count) {
  const TrafficSource source(cell, traffic);
  std::vector<RecordedSlot> slots(count);
  for (int index = 0; index < count; ++index) {
    SimulatedSlot simulated = std::move(source.generate(index)[0]);
    RecordedSlot& slot = slots[index];
    slot.bytes.resize(slot_bytes(SampleFormat::ci16, cell.antennas(), cell.symbols()));
    slot.raw = {.bytes = slot.bytes,
                .encoding = {.format = SampleFormat::ci16,
                             .scale = fitting_scale(SampleFormat::ci16, simulated.samples)},
                .noise_variance = source.noise_variance()};
    encode_samples(slot.bytes, slot.raw.encoding, simulated.samples);
    slot.truth = std::move(simulated.truth);
  }
  return slots;
}

}  // namespace gfrx
