#include "service/storage/state_file.hpp"

#include <gmock/gmock.h>

#include "simulator/channels/scenario.hpp"

namespace gfrx::service {
namespace {

class StateFile : public testing::Test {
 protected:
  /// An open cell that has heard so many ids, from the highest down.
  std::string file_with(std::uint32_t ids) {
    LearnedState state{9, 0.5F, 2, {}, {}};
    state.antennas.assign(cell_.antennas(), {1, 2, 3, 0.25F});
    for (std::uint32_t count = 0; count < ids; ++count) {
      state.devices.push_back({UINT32_MAX - count, 3.5, 8, 2, {0, 0.2F, -40.F, 7, 3, -90.F, 2.5F}});
    }
    Learner learner(cell_);
    learner.restore(state);
    return encoded(learner);
  }

  static std::string encoded(const Learner& learner) {
    std::string bytes;
    encode_state({{3, learner.snapshot()}, {8, {}}}, [&](std::string_view part) { bytes += part; });
    return bytes;
  }

  Cell cell_{open_cell()};
  Learner read_{cell_};
};

TEST_F(StateFile, KeepsWhatWasLearnedAndTheOrderOfHearing) {
  constexpr std::uint32_t ids = 10'000;
  const std::string file = file_with(ids);
  EXPECT_EQ(decode_state(file, {{3, &read_}}), 2U);
  EXPECT_TRUE(encoded(read_) == file);
  EXPECT_EQ(read_.device_count(), ids);
  EXPECT_EQ(read_.antennas().back().dc_power, 3);
  const DeviceEstimate latest = read_.devices(1).at(0);
  EXPECT_EQ(latest.id, UINT32_MAX - (ids - 1));
  EXPECT_EQ(latest.offset, -40.F);
  EXPECT_EQ(latest.offset_hz, -90.F);
  EXPECT_EQ(latest.delay_us, 2.5F);
  EXPECT_EQ(latest.last_active_slot, 7U);
}

TEST_F(StateFile, RefusesAnyTruncationOrFlippedBit) {
  const std::string good = file_with(2);
  for (std::size_t at = 0; at < good.size(); ++at) {
    std::string flipped = good;
    flipped[at] = static_cast<char>(flipped[at] ^ 1 << at % 8);
    EXPECT_THROW(decode_state(flipped, {{3, &read_}}), std::invalid_argument) << at;
    EXPECT_THROW(decode_state(good.substr(0, at), {{3, &read_}}), std::invalid_argument) << at;
  }
  EXPECT_EQ(read_.slots_observed(), 0U);
}

TEST_F(StateFile, RefusesAnotherVersionByName) {
  EXPECT_THAT([] { decode_state("gfrx-state 2 0 b704ce\n", {}); },
              testing::ThrowsMessage<std::invalid_argument>(testing::HasSubstr("version")));
  EXPECT_EQ(decode_state("gfrx-state 1 0 b704ce\n", {}), 0U);
}

}  // namespace
}  // namespace gfrx::service
