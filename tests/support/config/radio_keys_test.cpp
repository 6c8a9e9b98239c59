#include <gmock/gmock.h>

#include "support/config/configuration.hpp"

namespace gfrx {
namespace {

RadioSettings radio_with(
    const std::string& keys,
    const std::string& cell_keys = "carrier = 1\nfirst_subcarrier = 0\nsubcarriers = 4\n") {
  const std::string text =
      "[[carrier]]\nid = 1\nsample_rate = 1920000\nfft_size = 128\ncyclic_prefix = 9\n"
      "[[cell]]\nid = 1\ndevices = 4\nantennas = 2\n" +
      cell_keys + "[radio]\n" + keys;
  return parse_configuration(text, "site.toml").radio.value();
}

TEST(RadioKeys, TheChannelsFollowTheAntennas) {
  const RadioSettings radio = radio_with("driver = 'uhd'\ngain = [30, 31.5]\nantenna = 'RX2'");
  EXPECT_THAT(radio.channels, testing::ElementsAre(0, 1));
  EXPECT_THAT(radio.gain.overall_db, testing::ElementsAre(30, 31.5));
  EXPECT_THAT(radio.antennas, testing::ElementsAre("RX2"));
  EXPECT_FALSE(radio.frequency);
}

TEST(RadioKeys, ARefusalNamesItsCause) {
  const auto refusal = [](const char* cause) {
    return testing::ThrowsMessage<std::invalid_argument>(testing::HasSubstr(cause));
  };
  for (const auto& bad : std::initializer_list<std::pair<const char*, const char*>>{
           {"gains = 3", "gain"},
           {"gain = 'high'", "\"auto\""},
           {"gain = [1, 2, 3]", "each of the 2 channels, not 3"},
           {"gain = [1, nan]", "entry 2"},
           {"gain = {LNA = 'on'}", "LNA"},
           {"antenna = ['A', 'B', 'C']", "each of the 2 channels"},
           {"channels = 2", "each of the 2 antennas"},
           {"channels = [1, 1]", "channel 1 twice"},
           {"frequency = '868M'", "must be a number"},
           {"sample_rate = 0", "sample_rate"},
           {"arguments = 'serial=1, driver=remote'", "must not name the driver"}}) {
    EXPECT_THAT([&] { radio_with(std::string("driver = 'uhd'\n") + bad.first); },
                refusal(bad.second));
  }
  EXPECT_THAT([] { radio_with(""); }, refusal("driver is required"));
  EXPECT_THAT([] { radio_with("driver = 'uhd'", ""); }, refusal("[[carrier]] with a cell"));
}

}  // namespace
}  // namespace gfrx
