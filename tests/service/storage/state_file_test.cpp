#include "service/storage/state_file.hpp"

#include <gmock/gmock.h>

namespace gfrx::service {
namespace {

LearnedCells example() {
  LearnedState state{.slots = 9,
                     .noise_variance = 0.5F,
                     .offset_power = 2,
                     .antennas = {{1, 2, 3, 0.25F}},
                     .devices = {{4294967295U, 3.5, 8, 2, {0, 0.2F, -40.F, 7, 3}}, {}}};
  return {{3, state}, {8, {}}};
}

TEST(StateFile, KeepsWhatWasLearned) {
  const LearnedCells read = decode_state(encode_state(example()));
  EXPECT_EQ(encode_state(read), encode_state(example()));
  const auto& devices = read.at(3).devices;
  EXPECT_EQ(devices.at(0).estimate.offset, -40.F);
  EXPECT_EQ(devices.at(0).estimate.last_active_slot, 7U);
  EXPECT_FALSE(devices.at(1).estimate.gain);
}

TEST(StateFile, RefusesAnyTruncationOrFlippedBit) {
  const std::string good = encode_state(example());
  for (std::size_t at = 0; at < good.size(); ++at) {
    std::string flipped = good;
    flipped[at] = static_cast<char>(flipped[at] ^ 1 << at % 8);
    EXPECT_THROW(std::ignore = decode_state(flipped), std::invalid_argument) << at;
    EXPECT_THROW(std::ignore = decode_state(good.substr(0, at)), std::invalid_argument) << at;
  }
}

TEST(StateFile, RefusesAnotherVersionByName) {
  EXPECT_THAT([] { std::ignore = decode_state("gfrx-state 2 0 b704ce\n"); },
              testing::ThrowsMessage<std::invalid_argument>(testing::HasSubstr("version")));
  EXPECT_TRUE(decode_state("gfrx-state 1 0 b704ce\n").empty());
}

}  // namespace
}  // namespace gfrx::service
