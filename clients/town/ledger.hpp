// What the town's devices really did, set against what the network delivered.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <tuple>
#include <vector>

#include "clients/town/decoding.hpp"
#include "radio/beacon/receipt_book.hpp"

namespace gfrx::town {

using Bytes = std::vector<std::uint8_t>;

struct DeviceRecord {
  std::uint32_t id = 0;
  /// These are known once it has listened.
  float distance_m = 0;
  float bearing_degrees = 0;
  float beacon_dbm = 0;
  std::optional<bool> covered;  ///< Whether it heard the first beacon that it listened for.
};

struct ReadingRecord {
  int device = 0;
  double taken_s = 0;
  Bytes value;
  bool wants_receipt = false;
  int tries = 0;
  float sending_s = 0;
  float listening_s = 0;
  int deliveries = 0;
  double delivered_s = 0;  ///< When the packet ended that first delivered it.
  std::optional<double> receipt_s;
  bool finished = false;  ///< Its device is done with it.
};

struct PacketRecord {
  std::size_t reading = 0;
  double end_s = 0;
  float power_dbm = 0;
  float arrival_dbm = 0;
  bool decoded = false;
};

class Ledger {
 public:
  /// Adds to `packets`.
  void note_sent(std::uint32_t cell_id, std::uint64_t last_slot, std::uint32_t device_id,
                 Bytes payload, const PacketRecord& packet);
  /// `value` is what the network then delivered, if it did.
  void note_heard(const HeardPacket& packet, const std::optional<Bytes>& value);
  /// Whether a packet that ends in this slot has been sent and not heard.
  [[nodiscard]] bool awaits(std::uint32_t cell_id, std::uint64_t last_slot) const;

  std::vector<DeviceRecord> devices;
  std::vector<ReadingRecord> readings;
  std::vector<PacketRecord> packets;
  /// Packets that nobody sent, and deliveries that differ from their reading.
  std::uint64_t wrong_payloads = 0;

  std::uint64_t frames = 0;
  double seconds = 0;
  double taking_s = 0;  ///< For how long readings have been taken.
  double beacon_s = 0;  ///< For how long the mast has sent.
  ReceiptCounts receipts;
  std::uint64_t heard_beacons = 0;  ///< By the mast's own receiver.

 private:
  struct Awaited {
    std::size_t packet;
    Bytes payload;
  };
  /// By last slot, cell and device.
  std::map<std::tuple<std::uint64_t, std::uint32_t, std::uint32_t>, Awaited> awaited_;
};

}  // namespace gfrx::town
