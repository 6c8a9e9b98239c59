#include "clients/town/decoding.hpp"

#include <utility>

namespace gfrx::town {

LocalDecoding::LocalDecoding(std::vector<const Cell*> cells, int threads)
    : cells_(std::move(cells)),
      begun_(cells_.size()),
      decoder_(cells_, threads,
               [this](const Cell& cell, const Report& report) { take(cell, report); }) {}

void LocalDecoding::push(CutSlot& slot) {
  std::vector<CutSlot>& slots = begun_[slot.cell];
  const bool ends_period = (slot.number + 1) % cells_[slot.cell]->slots_per_packet() == 0;
  slots.push_back(std::move(slot));
  if (ends_period) {
    for (CutSlot& each : slots) {
      decoder_.push(each);
    }
    slots.clear();
  }
}

std::vector<HeardPacket> LocalDecoding::settle() {
  decoder_.finish();
  return std::exchange(heard_, {});
}

void LocalDecoding::take(const Cell& cell, const Report& report) {
  for (std::size_t index = 0; index < report.devices.size(); ++index) {
    if (const DeviceReport& device = report.devices[index]; device.decoded) {
      const auto payload = report.payload(index);
      heard_.push_back({cell.config().id, report.slot, device.id,
                        std::vector(payload.begin(), payload.end()), device.snr_db,
                        device.delay_us});
    }
  }
}

}  // namespace gfrx::town
