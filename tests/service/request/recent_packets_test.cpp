#include "service/engine/recent_packets.hpp"

#include <random>
#include <set>

#include <gtest/gtest.h>

namespace gfrx::service {
namespace {

std::vector<std::uint64_t> slots_of(const std::vector<HeardPacket>& packets) {
  std::vector<std::uint64_t> slots;
  slots.reserve(packets.size());
  for (const HeardPacket& packet : packets) {
    slots.push_back(packet.slot);
  }
  return slots;
}

/// Of packets numbered by their place in `senders`, from the whole history.
std::vector<std::uint64_t> last_slots_of_each(const std::vector<std::uint32_t>& senders) {
  std::vector<std::uint64_t> slots;
  std::set<std::uint32_t> seen;
  for (std::size_t slot = senders.size(); slot-- > 0 && slots.size() < RecentPackets::listed;) {
    if (seen.insert(senders[slot]).second) {
      slots.push_back(slot);
    }
  }
  return slots;
}

TEST(RecentPackets, AreThoseOfTheWholeHistoryHoweverChattyOneDeviceIs) {
  std::mt19937 random(1);
  for (const double chatter : {0.0, 0.9, 0.995}) {
    for (const std::uint32_t ids : {3U, 60U, 1'000'000U}) {
      RecentPackets recent;
      std::vector<std::uint32_t> senders;
      for (std::uint64_t slot = 0; slot < 3000; ++slot) {
        senders.push_back(std::bernoulli_distribution(chatter)(random) ? 0 : random() % ids);
        recent.add({.time = {}, .slot = slot, .device_id = senders.back()});
        if (slot % 100 == 0) {
          ASSERT_EQ(slots_of(recent.last_of_each_device()), last_slots_of_each(senders));
          ASSERT_EQ(recent.packets().front().slot, slot);
          ASSERT_EQ(recent.packets().back().slot, slot - std::min(slot, RecentPackets::listed - 1));
        }
      }
    }
  }
}

}  // namespace
}  // namespace gfrx::service
