// What a beacon's frame holds (docs/beacon.md): a tone, a header and receipts. The header and the
// receipts are ordinary one-slot packets on the beacon's tile.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "detectors/air/cell.hpp"
#include "detectors/kernels/matrix.hpp"

namespace gfrx {

struct BeaconHeader {
  static constexpr std::uint32_t frames = 1U << 28;  ///< The number wraps round after so many.
  using Payload = std::array<std::uint8_t, 5>;

  std::uint32_t frame = 0;
  int receipt_packets = 0;
  int power_reference_dbm = 0;

  [[nodiscard]] Payload payload() const;
  [[nodiscard]] static BeaconHeader parse(const Payload& payload);
};

/// The CRC-24 of a packet's real sender and its payload.
[[nodiscard]] std::uint32_t receipt_of(std::uint32_t device_id,
                                       std::span<const std::uint8_t> payload);

/// Immutable, so threads share it.
class BeaconFormat {
 public:
  /// Frame F + this many carries the receipts of frame F.
  static constexpr std::uint32_t receipt_delay = 2;

  /// Of the carrier of this cell, which must have a beacon.
  explicit BeaconFormat(const Cell& cell);

  [[nodiscard]] const Beacon& beacon() const { return beacon_; }
  /// The beacon's own. Its carrier is the cell's, but has no beacon.
  [[nodiscard]] const Tile& tile() const { return *header_.config().tile; }
  [[nodiscard]] int ofdm_symbols() const { return header_.symbols() / beacon_.subcarriers; }
  [[nodiscard]] std::int64_t slot_samples() const { return tile().carrier.start(ofdm_symbols()); }
  [[nodiscard]] std::int64_t frame_samples() const { return slot_samples() * beacon_.frame_slots; }
  [[nodiscard]] double frame_seconds() const;

  /// The header is from device 0 of this cell, which has one antenna.
  [[nodiscard]] const Cell& header_cell() const { return header_; }
  [[nodiscard]] int receipts_a_packet() const { return (receipts_.payload_bytes() - 1) / 3; }
  [[nodiscard]] int receipts_a_frame() const { return receipts_a_packet() * beacon_.receipt_slots; }

  /// The symbols of the header's tile, pilots first.
  [[nodiscard]] std::vector<Complex> symbols(const BeaconHeader& header) const;
  /// Those of the header and then of each receipt packet. `frame` is taken modulo 2^28. Throws
  /// std::invalid_argument if more than `receipts_a_frame` of the receipts are distinct.
  [[nodiscard]] std::vector<std::vector<Complex>> packets(
      std::uint64_t frame, std::vector<std::uint32_t> receipts) const;

 private:
  Beacon beacon_;
  Cell header_;
  Cell receipts_;
};

/// How many of the slots from `first` up to `last` are the uplink's. Either may be negative.
[[nodiscard]] std::int64_t uplink_between(const Beacon& beacon, std::int64_t first,
                                          std::int64_t last);

/// Whether the packet period that holds this slot overlaps a downlink. No device sends in it then,
/// and the receiver is given only some of its slots.
[[nodiscard]] bool period_meets_downlink(const Cell& cell, std::uint64_t slot);

/// That the beacon of a cell's carrier has room for its header, and each frame for one of the
/// cell's packets. Throws std::invalid_argument, naming the values that would work.
void check_frame(const CellConfig& cell, int slots_per_packet);

}  // namespace gfrx
