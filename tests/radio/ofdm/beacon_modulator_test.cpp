// The known samples of a beacon.
#include "radio/ofdm/beacon_modulator.hpp"

#include <gtest/gtest.h>

#include <fstream>
#include <nlohmann/json.hpp>

namespace gfrx {
namespace {

TEST(BeaconModulator, GivesTheKnownSamples) {
  const auto vectors =
      nlohmann::json::parse(std::ifstream(GFRX_SOURCE_DIR "/tests/data/vectors-beacon.json"));
  ASSERT_EQ(vectors["beacons"].size(), 2U);
  for (const auto& known : vectors["beacons"]) {
    const Beacon beacon{.first_subcarrier = known["first_subcarrier"],
                        .subcarriers = known["subcarriers"],
                        .seed = known["seed"],
                        .power_reference_dbm = known["power_reference_dbm"]};
    CellConfig cell;
    cell.devices.resize(1);
    cell.data_symbols = 12 * known["ofdm_symbols"].get<int>() - cell.pilot_symbols;
    cell.tile.emplace().carrier = {
        1, known["sample_rate"], known["fft_size"], known["cyclic_prefix"], 869e6, beacon};
    const BeaconFormat format{Cell(cell)};
    EXPECT_EQ(format.receipts_a_packet(), known["receipts_a_packet"]);

    std::vector<std::uint32_t> receipts;
    for (const auto& hex : known["receipts"]) {
      receipts.push_back(std::stoul(hex.get<std::string>(), nullptr, 16));
    }
    std::vector<Complex> samples = beacon_samples(format, known["frame"], receipts);
    samples.resize(format.frame_samples());
    for (const auto& [place, value] : known["samples"].items()) {
      EXPECT_LT(std::abs(samples[std::stoi(place)] - Complex(value[0], value[1])), 1e-5) << place;
    }
  }
}

TEST(Receipt, IsTheKnownOne) {
  const auto vectors =
      nlohmann::json::parse(std::ifstream(GFRX_SOURCE_DIR "/tests/data/vectors-beacon.json"));
  ASSERT_EQ(vectors["sealed"].size(), 3U);
  for (const auto& known : vectors["sealed"]) {
    const std::string hex = known["payload"];
    std::vector<std::uint8_t> payload;
    for (std::size_t i = 0; i < hex.size(); i += 2) {
      payload.push_back(std::stoi(hex.substr(i, 2), nullptr, 16));
    }
    EXPECT_EQ(receipt_of(known["device"], payload),
              std::stoul(known["receipt"].get<std::string>(), nullptr, 16));
  }
}

}  // namespace
}  // namespace gfrx
