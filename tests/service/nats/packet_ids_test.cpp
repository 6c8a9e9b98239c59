#include "service/nats/packet_ids.hpp"

#include <gtest/gtest.h>

namespace gfrx::service {
namespace {

std::string id_for(PacketIds& ids, std::uint64_t stream_id, const char* payload,
                   std::uint64_t slot = 12) {
  v1::Packet packet;
  packet.set_stream_id(stream_id);
  packet.set_cell_id(7);
  packet.set_slot(slot);
  packet.set_device_id(0xFFFF'FFFF);
  packet.set_payload(payload);
  std::string id;
  ids.write_next(id, packet.SerializeAsString());
  return id;
}

TEST(PacketIds, TwoPayloadsUnderOneDeviceIdAreTwoPacketsEachTime) {
  PacketIds ids;
  for (int copy = 0; copy < 2; ++copy) {
    EXPECT_EQ(id_for(ids, 0xAB, "a"), "ab.7.12.4294967295");
    EXPECT_EQ(id_for(ids, 0xAB, "b"), "ab.7.12.4294967295.62");
  }
}

TEST(PacketIds, HoldTheWholeOfABeaconsSlotNumber) {
  PacketIds ids;
  EXPECT_EQ(id_for(ids, 0xAB, "a", (std::uint64_t{1} << 44) - 1), "ab.7.17592186044415.4294967295");
}

TEST(PacketIds, WithoutAStreamIdAForgottenDeviceMakesNoDuplicate) {
  PacketIds ids;
  EXPECT_NE(id_for(ids, 0, "a"), id_for(ids, 0, "a"));
}

}  // namespace
}  // namespace gfrx::service
