#include "support/formats/alist.hpp"

#include <fmt/format.h>
#include <gmock/gmock.h>

#include <algorithm>

#include "detectors/coding/ccsds.hpp"
#include "detectors/coding/code_table.hpp"
#include "simulator/channels/random.hpp"
#include "tests/detectors/coding/shared_codes.hpp"

namespace gfrx {
namespace {

using AlistLines = std::vector<std::string>;

AlistLines hamming_alist() {
  return {"7 3",   "3 4",   "2 2 2 3 1 1 1", "4 4 4", "1 2 0",   "1 3 0",   "2 3 0",
          "1 2 3", "1 0 0", "2 0 0",         "3 0 0", "1 2 4 5", "1 3 4 6", "2 3 4 7"};
}

std::string joined_alist(const AlistLines& lines, const char* end = "\n") {
  return fmt::format("{}", fmt::join(lines, end));
}

std::string alist_refusal(const std::string& text) {
  try {
    static_cast<void>(parse_alist(text, "h.alist"));
  } catch (const std::invalid_argument& error) {
    return error.what();
  }
  return "accepted";
}

TEST(Alist, ReadsTheSameHoweverItIsWritten) {
  const std::vector<std::vector<int>> rows = {{0, 1, 3, 4}, {0, 2, 3, 5}, {1, 2, 3, 6}};
  AlistLines loose = hamming_alist();
  loose[4] = "\t2\t1  # unsorted, and without padding";
  loose.insert(loose.begin(), {"# a comment", ""});
  for (const char* end : {"\n", "\r\n", "\r", " \n\n"}) {
    EXPECT_EQ(parse_alist(joined_alist(hamming_alist(), end), "h").rows, rows);
    EXPECT_EQ(parse_alist(joined_alist(loose, end) + end, "h").rows, rows);
  }
  for (const char* empty_column : {"0\n", "\n", ""}) {
    const std::string text = fmt::format("3 1\n1 2\n1 0 1\n2\n1\n{}1\n1 3\n", empty_column);
    EXPECT_THAT(parse_alist(text, "h").rows, testing::ElementsAre(std::vector{0, 2}));
  }
}

TEST(Alist, ABrokenFileIsRefusedWithItsLine) {
  const std::vector<std::tuple<int, std::string, std::string>> faults = {
      {1, "7", "expected 2 numbers"},
      {1, "7 -3", "from 1 to 16384, found -3"},
      {1, "2000000000 3", "found 2000000000"},
      {3, "2 2 2 3 1 1", "expected 7 numbers for the column weights, found 6"},
      {4, "4 5 4", "from 0 to 4, found 5"},
      {6, "1 x3 0", "found 'x3'"},
      {6, "1 3.0 0", "found '3.0'"},
      {6, "1 99999999999 0", "expected a whole number"},
      {7, "2 4 0", "column 3 lists 4, which is not from 1 to 3"},
      {7, "2 2 0", "column 3 lists 2 twice"},
      {8, "1 2 0", "column 4 has 2 entries, but its weight is 3"},
      {13, "1 3 4 7", "row 2 and column 6 (line 10) disagree"},
      {15, "1", "there is more"},
  };
  for (const auto& [line, text, reason] : faults) {
    AlistLines lines = hamming_alist();
    lines.resize(15);
    lines[line - 1] = text;
    for (const char* end : {"\n", "\r\n"}) {
      EXPECT_THAT(alist_refusal(joined_alist(lines, end)),
                  testing::AllOf(testing::StartsWith(fmt::format("h.alist: line {}: ", line)),
                                 testing::HasSubstr(reason)));
    }
  }
  EXPECT_EQ(alist_refusal("7 3\n3 4\n"),
            "h.alist: line 2: the file ends before the column weights");
  EXPECT_THAT(alist_refusal(""), testing::StartsWith("h.alist: line 1: the file ends"));
}

TEST(Alist, ADamagedByteNeverGivesAnotherMatrix) {
  const std::string whole = joined_alist(hamming_alist());
  Random random(1);
  for (int trial = 0; trial < 2000; ++trial) {
    std::string text = whole;
    text[random() % text.size()] = "0123456789 \n#-\xFF"[random() % 15];
    if (alist_refusal(text) == "accepted") {
      ASSERT_EQ(parse_alist(text, "h").rows, parse_alist(whole, "h").rows) << text;
    }
  }
}

TEST(Alist, AMissingFileIsNamedBesideTheBuiltInCodes) {
  EXPECT_THAT([] { static_cast<void>(load_code("ccsds-128")); },
              testing::ThrowsMessage<std::invalid_argument>(testing::AllOf(
                  testing::HasSubstr("ccsds-128\""), testing::HasSubstr("regular-256-128"))));
  EXPECT_THROW(static_cast<void>(load_code(GFRX_SOURCE_DIR)), std::invalid_argument);
}

TEST(Alist, ReadsPublishedFiles) {
  if (!exists(shared_code("CCSDS_64_128.alist"))) {
    GTEST_SKIP() << shared_code("") << " is absent";
  }
  for (const auto& [name, length] : {std::pair{"WIMAX_288_576.alist", 576},
                                     {"MACKAY_504_1008.alist", 1008},
                                     {"MACKAY_N96_K48.alist", 96}}) {
    const auto code = load_code(shared_code(name));
    EXPECT_EQ(code->length(), length);
    EXPECT_EQ(code->message_bits(), length / 2);
  }
  ParityChecks built_in = ccsds_checks(128);
  std::ranges::for_each(built_in.rows, std::ranges::sort);
  EXPECT_EQ(read_alist(shared_code("CCSDS_64_128.alist")).rows, built_in.rows);
}

}  // namespace
}  // namespace gfrx
