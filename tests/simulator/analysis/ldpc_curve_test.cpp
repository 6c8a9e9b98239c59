#include "simulator/analysis/ldpc_curve.hpp"

#include <gtest/gtest.h>

#include <filesystem>

#include "support/formats/alist.hpp"
#include "tests/detectors/coding/shared_codes.hpp"

namespace gfrx {
namespace {

/// The published rate must lie between ours at 0.2 dB more and at 0.2 dB less. The points are from
/// AFF3CT's error_rate_references, for sum-product decoding.
void expect_within_a_fifth_of_a_decibel(const LdpcCode& code, int iterations, double ebn0_db,
                                        double published_fer) {
  for (const CheckRule rule : {CheckRule::sum_product, CheckRule::min_star}) {
    const LdpcRun run{.rule = rule, .iterations = iterations, .errors = 200};
    EXPECT_LT(measure_ldpc(code, ebn0_db + 0.2, run).fer.value(), published_fer) << ebn0_db;
    EXPECT_GT(measure_ldpc(code, ebn0_db - 0.2, run).fer.value(), published_fer) << ebn0_db;
  }
}

TEST(LdpcCurve, CcsdsFollowsThePublishedCurve) {
  const auto code = load_code("ccsds-128-64");
  expect_within_a_fifth_of_a_decibel(*code, 50, 2.5, 1.41e-1);
  expect_within_a_fifth_of_a_decibel(*code, 50, 3.5, 1.03e-2);
}

TEST(LdpcCurve, WimaxFollowsThePublishedCurve) {
  const std::filesystem::path file = shared_code("WIMAX_288_576.alist");
  if (!exists(file)) {
    GTEST_SKIP() << file << " is absent";
  }
  const auto code = load_code(file);
  expect_within_a_fifth_of_a_decibel(*code, 100, 1.25, 2.64e-1);
  expect_within_a_fifth_of_a_decibel(*code, 100, 1.75, 4.58e-2);
}

TEST(LdpcCurve, RepeatingAWordGainsNothingAtOneEbN0) {
  const auto code = load_code("ccsds-128-64");
  const double once = measure_ldpc(*code, 2, {.errors = 400}).fer.value();
  EXPECT_NEAR(measure_ldpc(*code, 2, {.errors = 400, .air_bits = 384}).fer.value() / once, 1, 0.05);
}

TEST(LdpcCurve, TheCodesOfGfrxHaveTheirWaterfalls) {
  const LdpcRun run{.words = 1000};
  EXPECT_LT(measure_ldpc(*load_code("regular-256-128"), 4, run).fer.value(), 3e-2);
  EXPECT_LT(measure_ldpc(*load_code("irregular-1648-824"), 1.8, run).fer.value(), 1e-2);
}

}  // namespace
}  // namespace gfrx
