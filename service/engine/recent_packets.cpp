#include "service/engine/recent_packets.hpp"

#include <algorithm>
#include <array>

namespace gfrx::service {

void RecentPackets::add(const HeardPacket& packet) {
  if (log_.size() == longest_log) {
    const std::vector<HeardPacket> kept = thinned(listed);
    log_.assign(kept.rbegin(), kept.rend());
  }
  log_.push_back(packet);
}

std::optional<Time> RecentPackets::latest() const {
  return log_.empty() ? std::nullopt : std::optional(log_.back().time);
}

std::vector<HeardPacket> RecentPackets::packets() const {
  const auto count = static_cast<std::ptrdiff_t>(std::min(listed, log_.size()));
  return {log_.rbegin(), log_.rbegin() + count};
}

std::vector<HeardPacket> RecentPackets::last_of_each_device() const { return thinned(0); }

std::vector<HeardPacket> RecentPackets::thinned(std::size_t whole) const {
  std::vector<HeardPacket> kept;
  kept.reserve(whole + listed);
  std::array<std::uint32_t, listed> ids{};
  std::uint32_t* ids_end = ids.data();
  for (auto packet = log_.rbegin(); packet != log_.rend() && ids_end != ids.data() + listed;
       ++packet) {
    const bool last_of_device = std::find(ids.data(), ids_end, packet->device_id) == ids_end;
    if (last_of_device) {
      *ids_end++ = packet->device_id;
    }
    if (last_of_device || kept.size() < whole) {
      kept.push_back(*packet);
    }
  }
  return kept;
}

}  // namespace gfrx::service
