// A cell's latest packets, and the latest of each device that it heard last, without the payloads.
//
// Both are kept in one log. Adding only appends, and a full log is thinned to those two kinds. So
// neither the memory nor the cost of a packet depends on the number of ids.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "service/system/clock.hpp"

namespace gfrx::service {

struct HeardPacket {
  Time time;  ///< When it was published.
  std::uint64_t slot = 0;
  std::uint64_t sequence = 0;  ///< How many of this device's came before it.
  std::uint32_t device_id = 0;
  float snr_db = 0;
  std::optional<float> delay_us = {};
};

class RecentPackets {
 public:
  /// The length of either list.
  static constexpr std::size_t listed = 50;

  void add(const HeardPacket& packet);

  /// When the latest was published, if any was.
  [[nodiscard]] std::optional<Time> latest() const;
  // Both lists begin with the latest.
  [[nodiscard]] std::vector<HeardPacket> packets() const;
  [[nodiscard]] std::vector<HeardPacket> last_of_each_device() const;

 private:
  /// Thinning leaves at most a quarter of this.
  static constexpr std::size_t longest_log = 8 * listed;

  /// From the latest: so many packets, and beyond them the last of each device that is listed.
  [[nodiscard]] std::vector<HeardPacket> thinned(std::size_t whole) const;

  std::vector<HeardPacket> log_;  ///< From the oldest.
};

}  // namespace gfrx::service
