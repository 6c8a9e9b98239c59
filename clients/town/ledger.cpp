#include "clients/town/ledger.hpp"

#include <utility>

namespace gfrx::town {

void Ledger::note_sent(std::uint32_t cell_id, std::uint64_t last_slot, std::uint32_t device_id,
                       Bytes payload, const PacketRecord& packet) {
  awaited_[{last_slot, cell_id, device_id}] = {packets.size(), std::move(payload)};
  packets.push_back(packet);
}

bool Ledger::awaits(std::uint32_t cell_id, std::uint64_t last_slot) const {
  return awaited_.lower_bound({last_slot, cell_id, 0}) !=
         awaited_.upper_bound({last_slot, cell_id, UINT32_MAX});
}

void Ledger::note_heard(const HeardPacket& packet, const std::optional<Bytes>& value) {
  const auto entry = awaited_.find({packet.slot, packet.cell_id, packet.device_id});
  if (entry == awaited_.end() || entry->second.payload != packet.payload) {
    ++wrong_payloads;
    return;
  }
  PacketRecord& sent = packets[entry->second.packet];
  awaited_.erase(entry);
  sent.decoded = true;
  ReadingRecord& reading = readings[sent.reading];
  if (value && *value != reading.value) {
    ++wrong_payloads;
  } else if (value && ++reading.deliveries == 1) {
    reading.delivered_s = sent.end_s;
  }
}

}  // namespace gfrx::town
