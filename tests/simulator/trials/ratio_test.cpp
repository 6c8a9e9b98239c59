#include "simulator/trials/ratio.hpp"

#include <gtest/gtest.h>

#include "simulator/channels/random.hpp"

namespace gfrx {
namespace {

/// How often the interval holds the true share, 0.05, when a share `bad` of the slots has all the
/// errors; and how wide it is on average.
std::pair<double, double> coverage_and_width(double bad) {
  constexpr int runs = 400;
  Random random(11);
  double covered = 0;
  double width = 0;
  for (int run = 0; run < runs; ++run) {
    Ratio ratio;
    for (int slot = 0; slot < 200; ++slot) {
      const double chance = random.uniform() < bad ? 0.05 / bad : 0;
      const int symbols = 20 + slot % 40;
      int errors = 0;
      for (int i = 0; i < symbols; ++i) {
        errors += random.uniform() < chance ? 1 : 0;
      }
      ratio.add(errors, symbols);
    }
    const Interval interval = ratio.share_interval();
    covered += interval.low <= 0.05 && 0.05 <= interval.high ? 1 : 0;
    width += interval.high - interval.low;
  }
  return {covered / runs, width / runs};
}

TEST(Ratio, IntervalsWidenWhenErrorsClusterAndStillCover) {
  const auto [even_coverage, even_width] = coverage_and_width(1);
  const auto [bursty_coverage, bursty_width] = coverage_and_width(0.1);
  EXPECT_NEAR(even_coverage, 0.95, 0.03);
  EXPECT_NEAR(bursty_coverage, 0.95, 0.03);
  EXPECT_GT(bursty_width, 3 * even_width);
}

TEST(Ratio, WithoutErrorsOnlyTheSlotsCountAsTrials) {
  Ratio ratio;
  for (int slot = 0; slot < 1000; ++slot) {
    ratio.add(0, 3000);
    ratio.add(0, 0);
  }
  EXPECT_EQ(ratio.share_interval().low, 0);
  EXPECT_NEAR(ratio.share_interval().high, 3.83e-3, 1e-5);
}

TEST(Ratio, TheIntervalOfAMeanIsStudents) {
  Ratio first;
  Ratio second;
  for (const double value : {8, 9, 10, 11, 12}) {
    (value < 10 ? first : second).add(value, 1);
  }
  first += second;
  EXPECT_DOUBLE_EQ(first.value(), 10);
  EXPECT_NEAR(first.mean_interval().high, 10 + 2.776 * std::sqrt(0.5), 0.05);
}

}  // namespace
}  // namespace gfrx
