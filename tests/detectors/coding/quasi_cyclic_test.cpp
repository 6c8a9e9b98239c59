#include "detectors/coding/quasi_cyclic.hpp"

#include <gmock/gmock.h>

#include <set>

namespace gfrx {
namespace {

bool has_four_cycle(const ParityChecks& checks) {
  std::set<std::pair<int, int>> pairs;
  for (const auto& row : checks.rows) {
    for (const int a : row) {
      for (const int b : row) {
        if (a < b && !pairs.emplace(a, b).second) {
          return true;
        }
      }
    }
  }
  return false;
}

TEST(QuasiCyclic, ThePapersCodeIsRegularWithoutFourCycles) {
  const ParityChecks checks = regular_256_checks();
  std::vector<int> weights(checks.columns);
  for (const auto& row : checks.rows) {
    for (const int column : std::set(row.begin(), row.end())) {
      ++weights[column];
    }
  }
  EXPECT_EQ(weights, std::vector(256, 6));
  EXPECT_THAT(checks.rows,
              testing::AllOf(testing::SizeIs(128), testing::Each(testing::SizeIs(12))));
  EXPECT_FALSE(has_four_cycle(checks));
  EXPECT_EQ(LdpcCode(checks).message_bits(), 129);
}

TEST(QuasiCyclic, TheLongCodeHoldsAHundredBytesAndTheirCrc) {
  EXPECT_FALSE(has_four_cycle(irregular_1648_checks()));
  EXPECT_EQ(LdpcCode(irregular_1648_checks()).message_bits(), 8 * 103);
  EXPECT_TRUE(has_four_cycle({3, {{0, 1}, {1, 0, 2}}}));
}

}  // namespace
}  // namespace gfrx
