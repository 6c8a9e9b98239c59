// A checked cell with everything that follows from its description. Immutable, so threads share it.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <unordered_map>

#include "detectors/air/cell_config.hpp"
#include "detectors/air/open_packet.hpp"
#include "detectors/air/packet_format.hpp"
#include "detectors/air/pilot_book.hpp"

namespace gfrx {

class Cell {
 public:
  /// Throws std::invalid_argument, naming the key, its value and the limit. The detector's name is
  /// checked by `find_detector`.
  explicit Cell(CellConfig config);

  [[nodiscard]] const CellConfig& config() const { return config_; }
  [[nodiscard]] int antennas() const { return config_.antennas; }            ///< The paper's M.
  [[nodiscard]] int pilot_symbols() const { return config_.pilot_symbols; }  ///< tau_phi
  [[nodiscard]] int data_symbols() const { return config_.data_symbols; }    ///< tau_x
  [[nodiscard]] int symbols() const { return pilot_symbols() + data_symbols(); }
  /// Whether any id may send. Its table of devices, if it has one, only says whose packets to keep.
  [[nodiscard]] bool open() const { return pilots_.open(); }
  [[nodiscard]] int device_count() const { return static_cast<int>(config_.devices.size()); }
  [[nodiscard]] const Device& device(int row) const { return config_.devices[row]; }
  [[nodiscard]] std::optional<int> row_of(std::uint32_t device_id) const;
  /// The id that the CRC and the scrambling of a row's packets use. In an open cell the receiver's
  /// "rows" are not those of the table but the signatures, and each is its own address.
  [[nodiscard]] std::uint32_t address(int row) const { return open() ? row : device(row).id; }

  /// That of its carrier; null if there is none.
  [[nodiscard]] const Beacon* beacon() const {
    return config_.tile && config_.tile->carrier.beacon ? &*config_.tile->carrier.beacon : nullptr;
  }
  [[nodiscard]] const PilotBook& pilots() const { return pilots_; }
  /// Null with code "none".
  [[nodiscard]] const PacketFormat* packets() const { return packets_.get(); }
  /// 1 with code "none".
  [[nodiscard]] int slots_per_packet() const { return packets_ ? packets_->slots() : 1; }
  /// 0 with code "none".
  [[nodiscard]] int payload_bytes() const {
    return packets_ ? packets_->payload_bytes() - id_bytes() : 0;
  }
  /// The bytes of a device's id that stand before the payload in a packet.
  [[nodiscard]] int id_bytes() const { return open() ? open_packet::id_bytes : 0; }

 private:
  CellConfig config_;
  std::unordered_map<std::uint32_t, int> rows_;
  PilotBook pilots_;
  std::unique_ptr<const PacketFormat> packets_;
};

}  // namespace gfrx
