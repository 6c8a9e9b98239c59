#include "clients/forward/journal.hpp"

#include <gmock/gmock.h>

#include "tests/support/scratch.hpp"

namespace gfrx::forward {
namespace {

using testing::HasSubstr;
using testing::ThrowsMessage;

constexpr AesKey journal_key{9, 8, 7};

Uplink sealed_uplink(std::uint32_t device, std::uint32_t counter) {
  const std::vector<std::uint8_t> reading{static_cast<std::uint8_t>(counter)};
  Uplink uplink;
  uplink.time += std::chrono::seconds(counter);
  uplink.packet.set_device_id(device);
  uplink.packet.set_payload(
      bytes_of(seal(derive_device_key(journal_key, device), device, counter, reading, 12)));
  return uplink;
}

Uplink enter(Journal& journal, std::uint32_t device, std::uint32_t counter) {
  Uplink uplink = sealed_uplink(device, counter);
  journal.add(uplink, journal.check(uplink.packet));
  return uplink;
}

std::string file_bytes(const std::filesystem::path& path) {
  std::ifstream file(path, std::ios::binary);
  return {std::istreambuf_iterator<char>(file), {}};
}

/// Device 1's counters 1 to 3, in a block each. `ends` gets the end of the first block and of
/// those.
std::string three_readings(std::vector<std::size_t>& ends) {
  std::string bytes = journal_header(journal_key) + journal_block({});
  ends = {bytes.size()};
  for (std::uint32_t counter = 1; counter <= 3; ++counter) {
    std::string records;
    append_counter_record(records, 1, counter);
    append_packet_record(records, {0, sealed_uplink(1, counter).packet.SerializeAsString()});
    bytes += journal_block(records);
    ends.push_back(bytes.size());
  }
  return bytes;
}

TEST(Journal, HandsOnItsCountersAndWhatWasNotReleased) {
  const Scratch scratch;
  {
    Journal journal(scratch.path("counters"), journal_key);
    enter(journal, 1, 5);
    const Uplink second = enter(journal, 2, 6);
    EXPECT_FALSE(journal.is_committed(*second.reading));
    journal.commit();
    EXPECT_TRUE(journal.is_committed(*second.reading));
    journal.release_before(&second);
    journal.commit();
    enter(journal, 3, 7);
  }
  Journal journal(scratch.path("counters"), journal_key);
  const std::vector<Uplink> inherited = journal.take_inherited();
  ASSERT_EQ(inherited.size(), 1U);
  EXPECT_EQ(inherited[0].reading->bytes, std::vector<std::uint8_t>{6});
  EXPECT_EQ(inherited[0].time, sealed_uplink(2, 6).time);
  EXPECT_EQ(journal.check(sealed_uplink(1, 4).packet).verdict, SealVerdict::replayed);
  EXPECT_EQ(journal.check(sealed_uplink(2, 6).packet).verdict, SealVerdict::repeated);
  EXPECT_EQ(journal.check(sealed_uplink(3, 7).packet).verdict, SealVerdict::fresh);
}

TEST(Journal, StaysSmallAndForgetsNothingWhenItCompacts) {
  const Scratch scratch;
  {
    Journal journal(scratch.path("counters"), journal_key, 300);
    for (std::uint32_t counter = 0; counter < 40; ++counter) {
      const Uplink latest = enter(journal, counter < 10 ? counter : 10, counter);
      journal.release_before(&latest);
      journal.commit();
      ASSERT_LT(file_size(scratch.path("counters")), 550U);
    }
  }
  const JournalContents contents = parse_journal(file_bytes(scratch.path("counters")), journal_key);
  EXPECT_EQ(contents.counters.size(), 11U);
  EXPECT_EQ(contents.counters.at(3), 3U);
  ASSERT_EQ(contents.packets.size(), 1U);
  EXPECT_EQ(contents.packets[0].packet, sealed_uplink(10, 39).packet.SerializeAsString());
}

TEST(Journal, TakesACounterAndItsPacketTogetherWhereverTheTailIsTorn) {
  std::vector<std::size_t> ends;
  const std::string bytes = three_readings(ends);
  for (std::size_t cut = 0; cut < ends[0]; ++cut) {
    EXPECT_THROW((void)parse_journal(bytes.substr(0, cut), journal_key), std::invalid_argument);
  }
  for (std::size_t cut = ends[0]; cut <= bytes.size(); ++cut) {
    const std::size_t whole = std::ranges::upper_bound(ends, cut) - ends.begin() - 1;
    for (const std::string& rest : {std::string(), std::string(100, '\xFF')}) {
      JournalContents contents = parse_journal(bytes.substr(0, cut) + rest, journal_key);
      EXPECT_EQ(contents.whole_bytes, ends[whole]);
      EXPECT_EQ(contents.packets.size(), whole);
      EXPECT_EQ(contents.counters[1], whole);
    }
  }
}

TEST(Journal, GoesOnAfterATornTail) {
  const Scratch scratch;
  std::vector<std::size_t> ends;
  const auto path = scratch.save("counters", three_readings(ends) + std::string(500, '\0'));
  {
    Journal journal(path, journal_key);
    enter(journal, 1, 4);
    journal.commit();
  }
  EXPECT_EQ(Journal(path, journal_key).take_inherited().size(), 4U);
}

TEST(Journal, RefusesDamageBeforeItsLastBlock) {
  std::vector<std::size_t> ends;
  const std::string bytes = three_readings(ends);
  for (std::size_t place = 0; place < ends[2]; ++place) {
    std::string damaged = bytes;
    damaged[place] ^= 0x10;
    EXPECT_THROW((void)parse_journal(damaged, journal_key), std::invalid_argument) << place;
  }
}

TEST(Journal, LeavesAFileThatItRefusesAsItWas) {
  const Scratch scratch;
  std::string newer = journal_header(journal_key);
  newer[15] = 2;
  const std::pair<std::string, const char*> cases[] = {
      {newer, "has version 2"},
      {journal_header({}) + journal_block({}), "another network key"},
      {"", "is empty"},
      {"[service]\n", "not a file of counters"}};
  for (const auto& [bytes, words] : cases) {
    const auto path = scratch.save("counters", bytes);
    EXPECT_THAT([&] { const Journal journal(path, journal_key); },
                ThrowsMessage<std::invalid_argument>(HasSubstr(words)));
    EXPECT_EQ(file_bytes(path), bytes);
  }
}

TEST(Journal, OpensAFileOfVersion1) {
  const JournalContents contents =
      parse_journal(file_bytes(GFRX_SOURCE_DIR "/tests/fuzz/seeds/journal/version1"), AesKey{});
  EXPECT_EQ(contents.counters, (SealCounters{{7, 2}, {8, 1}}));
  EXPECT_EQ(contents.packets.size(), 1U);
}

}  // namespace
}  // namespace gfrx::forward
