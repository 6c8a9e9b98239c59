// The known answers of the beacon's packets, and what a beacon refuses.
#include "detectors/air/beacon.hpp"

#include <gmock/gmock.h>

#include <numeric>

namespace gfrx {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

CellConfig cell_with(const Beacon& beacon) {
  CellConfig cell;
  cell.antennas = 1;
  cell.pilot_symbols = 64;
  cell.data_symbols = 368;
  cell.pilots = PilotMode::open;
  cell.code = "nr-ldpc";
  cell.payload_bytes = 40;
  cell.tile = Tile{{1, 240e3, 64, {8}, 869.525e6, beacon}, 0, 12, 20, 25};
  return cell;
}

std::string beacon_refusal(const CellConfig& config) {
  try {
    const Cell cell(config);
  } catch (const std::invalid_argument& error) {
    return error.what();
  }
  return "";
}

TEST(BeaconHeader, HasItsKnownBytes) {
  const auto payload = BeaconHeader{180150001, 1, -88}.payload();
  EXPECT_THAT(payload, ElementsAre(0xAB, 0xCD, 0xEF, 0x11, 0x70));
  const BeaconHeader header = BeaconHeader::parse(payload);
  EXPECT_EQ(header.frame, 180150001U);
  EXPECT_EQ(header.receipt_packets, 1);
  EXPECT_EQ(header.power_reference_dbm, -88);
}

TEST(BeaconFormat, SendsEachReceiptOnceAndRefusesTooMany) {
  const BeaconFormat format{Cell(cell_with({}))};
  EXPECT_EQ(format.packets(5, {3, 1, 3, 2}), format.packets(5, {1, 2, 3}));
  std::vector<std::uint32_t> receipts(63);
  std::iota(receipts.begin(), receipts.end(), 1);
  EXPECT_EQ(format.packets(5, receipts).size(), 8U);
  receipts.push_back(64);
  EXPECT_THROW((void)format.packets(5, receipts), std::invalid_argument);
}

TEST(Beacon, IsRefusedWithTheValuesThatWouldWork) {
  EXPECT_THAT(beacon_refusal(cell_with({.first_subcarrier = 21})), HasSubstr("from -32 to 20"));
  EXPECT_THAT(beacon_refusal(cell_with({.subcarriers = 2})), HasSubstr("at least 3"));
  EXPECT_THAT(beacon_refusal(cell_with({.subcarriers = 0})), HasSubstr("at least 3"));
  EXPECT_EQ(beacon_refusal(cell_with({.subcarriers = 3})), "");
  EXPECT_THAT(beacon_refusal(cell_with({.first_subcarrier = -30, .subcarriers = 57})),
              HasSubstr("at most 56"));
  EXPECT_THAT(beacon_refusal(cell_with({.frame_slots = 10})), HasSubstr("from 11"));
  EXPECT_THAT(beacon_refusal(cell_with({.receipt_slots = 16})), HasSubstr("limit of 15"));
  EXPECT_THAT(beacon_refusal(cell_with({.power_reference_dbm = 56})), HasSubstr("limit of 55"));

  CellConfig cell = cell_with({});
  cell.tile->carrier.frequency.reset();
  EXPECT_THAT(beacon_refusal(cell), HasSubstr("frequency is required"));
  cell.tile->carrier.beacon.reset();
  cell.receipts = true;
  EXPECT_THAT(beacon_refusal(cell), HasSubstr("[carrier.beacon]"));
}

TEST(Beacon, IsRefusedExactlyIfSomeFrameHasNoRoomForAPacket) {
  for (int length = 1; length <= 6; ++length) {
    for (int frame_slots = 6; frame_slots <= 17; ++frame_slots) {
      bool room = true;
      for (int frame = 0; frame < length; ++frame) {
        const int first = (frame * frame_slots + 5 + length - 1) / length * length;
        room = room && first + length <= (frame + 1) * frame_slots;
      }
      CellConfig cell = cell_with({.frame_slots = frame_slots, .receipt_slots = 2});
      cell.slots_per_packet = length;
      EXPECT_EQ(beacon_refusal(cell).empty(), room) << length << " in " << frame_slots;
    }
  }
}

}  // namespace
}  // namespace gfrx
