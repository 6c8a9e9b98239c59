#include "clients/traffic/slot_packer.hpp"

#include <set>

#include <gtest/gtest.h>

#include "clients/bridge/outbox.hpp"

namespace gfrx::cli {
namespace {

Cell cell_with(const Beacon& beacon) {
  CellConfig config;
  config.antennas = 1;
  config.pilot_symbols = 72;
  config.data_symbols = 360;
  config.devices.resize(1);
  config.tile.emplace();
  config.tile->carrier.frequency = 869.525e6;
  config.tile->carrier.beacon = beacon;
  return Cell(config);
}

TEST(SlotPacker, KeepsOneStreamThroughFramesAndHoldsNoSlotOverTheDownlink) {
  const Beacon beacon;
  const Cell cell = cell_with(beacon);
  BatchOptions options;
  options.slots = 8;
  SlotPacker packer(cell, options);
  Outbox outbox(1 << 24);
  const std::uint64_t first_frame = (1 << 28) - 3;
  for (std::uint64_t frame = 0; frame < 3; ++frame) {
    for (int place = beacon.downlink_slots(); place < beacon.frame_slots; ++place) {
      packer.push({.number = (first_frame + frame) * beacon.frame_slots + place,
                   .values = std::vector<Complex>(cell.symbols(), 1)});
    }
    while (auto batch = packer.take()) {
      outbox.push({*batch}, false);
    }
    EXPECT_EQ(outbox.status().cut, (frame + 1) * beacon.uplink_slots());
  }

  std::set<std::uint64_t> streams;
  std::set<std::uint64_t> slots;
  while (const auto parcel = outbox.take({})) {
    const v1::SlotBatch& header = parcel->batch.header;
    streams.insert(header.stream_id());
    for (std::uint32_t index = 0; index < header.slot_count(); ++index) {
      EXPECT_TRUE(beacon.is_uplink(*slots.insert(header.first_slot() + index).first));
    }
  }
  EXPECT_EQ(streams.size(), 1U);
  EXPECT_EQ(slots.size(), 3U * beacon.uplink_slots());
  EXPECT_EQ(*slots.begin() / beacon.frame_slots, first_frame);
}

}  // namespace
}  // namespace gfrx::cli
