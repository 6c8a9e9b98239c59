// Who sends in a packet period, and what.
#pragma once

#include <cstdint>
#include <vector>

#include "simulator/channels/random.hpp"
#include "simulator/channels/traffic.hpp"

namespace gfrx {

struct SentPacket {
  std::uint32_t id = 0;
  int row = 0;  ///< For `write_waveform`; in an open cell it is the signature.
  std::vector<std::uint8_t> payload;
  std::vector<std::uint8_t> symbols;  ///< Their indices, over all of the packet's slots.
};

class Senders {
 public:
  /// Both must outlive it. Throws std::invalid_argument for a model that does not fit the cell.
  Senders(const Cell& cell, const TrafficModel& model);

  /// With every gain and activity present.
  [[nodiscard]] const std::vector<Device>& devices() const { return devices_; }
  [[nodiscard]] double total_gain() const { return total_gain_; }
  /// Of all active devices together, per antenna and symbol.
  [[nodiscard]] double mean_power() const;

  /// Indices into `devices()`. With fresh ids, one may come several times.
  [[nodiscard]] std::vector<int> draw_active(std::uint64_t period, Random& random) const;
  [[nodiscard]] SentPacket draw_packet(int device, std::uint64_t period, Random& random) const;

 private:
  const Cell* cell_;
  const TrafficModel* model_;
  bool fresh_ids_;
  std::vector<Device> devices_;
  double total_gain_ = 0;
};

}  // namespace gfrx
