#include <fmt/format.h>
#include <gmock/gmock.h>

#include <nlohmann/json.hpp>

#include "support/sealing/key_file.hpp"
#include "support/sealing/seal_checker.hpp"
#include "tests/support/scratch.hpp"

namespace gfrx {
namespace {

using Octets = std::vector<std::uint8_t>;

constexpr AesKey counting_key{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};

std::string in_hex(std::span<const std::uint8_t> bytes) {
  return fmt::format("{:02x}", fmt::join(bytes, ""));
}

Octets from_hex(const std::string& digits) {
  Octets bytes;
  for (std::size_t i = 0; i < digits.size(); i += 2) {
    bytes.push_back(std::stoi(digits.substr(i, 2), nullptr, 16));
  }
  return bytes;
}

Octets sealed_by(std::uint32_t device, std::uint32_t counter, const Octets& reading = {1}) {
  return seal(derive_device_key(counting_key, device), device, counter, reading, 16);
}

TEST(Sealing, GivesTheKnownPayloads) {
  const auto vectors =
      nlohmann::json::parse(std::ifstream(GFRX_SOURCE_DIR "/tests/data/vectors-beacon.json"));
  ASSERT_EQ(vectors["sealed"].size(), 3U);
  for (const auto& known : vectors["sealed"]) {
    ASSERT_EQ(known["network_key"].get<std::string>(), in_hex(counting_key));
    const AesKey key = derive_device_key(counting_key, known["device"]);
    EXPECT_EQ(in_hex(key), known["device_key"].get<std::string>());
    const Octets payload = from_hex(known["payload"]);
    const Octets reading = from_hex(known["reading"]);
    EXPECT_EQ(seal(key, known["device"], known["counter"], reading, payload.size()), payload);
    const Unsealed opened = unseal(key, known["device"], payload).value();
    EXPECT_EQ(opened.counter, known["counter"].get<std::uint32_t>());
    EXPECT_EQ(opened.reading, reading);
  }
}

TEST(Sealing, KeepsAReadingThatEndsLikeThePadding) {
  const Octets reading{0x80, 0, 0x80, 0};
  EXPECT_EQ(SealChecker(counting_key).check({7}, sealed_by(7, 0, reading)).reading, reading);
}

TEST(Sealing, RefusesWhatDoesNotFit) {
  EXPECT_THROW(sealed_by(7, largest_seal_counter + 1), std::invalid_argument);
  EXPECT_THROW(sealed_by(7, 0, Octets(7)), std::invalid_argument);
}

TEST(SealChecker, TellsTheKindsApart) {
  SealChecker checker(counting_key);
  EXPECT_EQ(checker.check({7}, sealed_by(7, 0)).verdict, SealVerdict::fresh);
  EXPECT_EQ(checker.check({7}, sealed_by(7, 0)).verdict, SealVerdict::repeated);
  EXPECT_EQ(checker.check({7}, sealed_by(7, largest_seal_counter)).verdict, SealVerdict::fresh);
  EXPECT_EQ(checker.check({7}, sealed_by(7, 1)).verdict, SealVerdict::replayed);
  EXPECT_EQ(checker.check({8}, sealed_by(8, 1)).verdict, SealVerdict::fresh);
  EXPECT_EQ(checker.check({9}, sealed_by(8, 2)).verdict, SealVerdict::forged);
  EXPECT_EQ(checker.check({9}, Octets(9)).verdict, SealVerdict::unusable);
  EXPECT_EQ(checker.counts().rejections(), "1 forged, 1 repeated, 1 replayed, 1 unusable");
  EXPECT_EQ(checker.counters(), (SealCounters{{7, largest_seal_counter}, {8, 1}}));
}

TEST(SealChecker, TakesAnOvertakenReadingOnce) {
  SealChecker checker(counting_key);
  const auto passes = [&](std::uint32_t counter, std::uint32_t cell, std::uint64_t slot) {
    return checker.check({7, cell, slot}, sealed_by(7, counter)).verdict == SealVerdict::fresh;
  };
  EXPECT_TRUE(passes(1, 1, 10));
  EXPECT_TRUE(passes(5, 1, 50));
  EXPECT_FALSE(passes(3, 2, 50));  // Heard no earlier than 5 was.
  EXPECT_FALSE(passes(3, 1, 30));  // One cell's slots come in order.
  EXPECT_TRUE(passes(3, 2, 30));
  EXPECT_FALSE(passes(2, 3, 40));
  EXPECT_TRUE(passes(2, 3, 20));
  EXPECT_TRUE(passes(4, 3, 40));
  EXPECT_TRUE(passes(0, 4, 5));
  for (std::uint32_t counter = 0; counter <= 5; ++counter) {
    EXPECT_FALSE(passes(counter, 5, 1)) << counter;
  }
  EXPECT_EQ(checker.counters().at(7), 5U);
}

TEST(SealChecker, IsNotMovedByAnyChangedBit) {
  SealChecker checker(counting_key);
  const Octets payload = sealed_by(7, 3);
  for (std::size_t bit = 0; bit < 8 * payload.size(); ++bit) {
    Octets changed = payload;
    changed[bit / 8] ^= 1 << bit % 8;
    EXPECT_EQ(checker.check({7}, changed).verdict, SealVerdict::forged);
  }
  EXPECT_TRUE(checker.counters().empty());
}

TEST(KeyFile, IsReadAsEditorsSaveIt) {
  const Scratch scratch;
  const std::string digits = in_hex(counting_key);
  for (const std::string& text : {digits, digits + "\r\n", "\xEF\xBB\xBF " + digits + "\n\n",
                                  std::string("000102030405060708090A0B0C0D0E0F")}) {
    EXPECT_EQ(read_aes_key(scratch.save("key", text)), counting_key);
  }
}

TEST(KeyFile, IsRefusedWithoutAWordOfIt) {
  const Scratch scratch;
  const std::string digits = in_hex(counting_key);
  const auto expect_refused = [](const std::filesystem::path& file) {
    EXPECT_THAT([&] { return read_aes_key(file); },
                testing::ThrowsMessage<std::invalid_argument>(
                    testing::AllOf(testing::HasSubstr("32 hexadecimal digits"),
                                   testing::Not(testing::HasSubstr("0a0b")))));
  };
  for (const std::string& text : {std::string(), digits.substr(1), digits + "0", "0x" + digits,
                                  "-" + digits.substr(1), fmt::format("{0}\n{0}", digits)}) {
    expect_refused(scratch.save("key", text));
  }
  expect_refused(digits);
  expect_refused("0001:0203:0405:0607:0809:0a0b:0c0d:0e0f");
}

}  // namespace
}  // namespace gfrx
