// From the LLRs on air to a word that is accepted, or not.
#include <gtest/gtest.h>

#include <algorithm>

#include "detectors/air/units.hpp"
#include "detectors/coding/code_table.hpp"
#include "detectors/coding/nr_ldpc.hpp"
#include "detectors/receiver/false_accepts.hpp"
#include "detectors/receiver/second_chance.hpp"
#include "detectors/receiver/word_batch.hpp"
#include "simulator/channels/random.hpp"

namespace gfrx {
namespace {

/// Three copies of a 33-bit message, so that runs of the codeword end in the middle of a symbol.
std::shared_ptr<const LdpcCode> odd_code() {
  ParityChecks checks{.columns = 99, .rows = {}};
  for (int bit = 0; bit < 66; ++bit) {
    checks.rows.push_back({bit, bit + 33});
  }
  return std::make_shared<LdpcCode>(checks);
}

TEST(WordBatch, UndoesScramblingPuncturingAndRepetitionForAnyLengths) {
  const std::shared_ptr<const LdpcCode> punctured =
      std::make_shared<LdpcCode>(nr_ldpc::checks(64, 137));
  for (const auto& code : {built_in_code("ccsds-128-64"), odd_code(), punctured}) {
    for (const int symbols : {1, 7, 64, 68, 301}) {
      SCOPED_TRACE(testing::Message() << code->length() << " bits, " << symbols << " symbols");
      const PacketFormat format(code, symbols, 5);
      std::vector<std::uint8_t> message(code->message_bits());
      std::vector<std::uint8_t> codeword(code->length());
      std::vector<std::uint8_t> air(format.air_bits());
      format.write_message(message, 9, std::vector<std::uint8_t>(format.payload_bytes(), 0xA7));
      code->encode(codeword, message);
      format.write_air_bits(air, 9, codeword);

      WordBatch batch(*code, symbols, CheckRule::min_star);
      const Matrix llr(format.slots(), symbols);
      const auto part = [&](int slot) {
        return PacketPart{format.scrambling(9), 2 * symbols * slot};
      };
      batch.reset(2);
      for (int slot = 0; slot < format.slots(); ++slot) {
        batch.write_known(llr.row(slot), part(slot), batch.as_signs(codeword), 4);
        batch.add(1, part(slot), llr.row(slot));
      }
      batch.decode(5);
      std::vector<std::uint8_t> decoded(code->length());
      EXPECT_FALSE(batch.read(decoded, 0)) << "a word of which nothing was heard";
      EXPECT_TRUE(batch.converged(1) && batch.read(decoded, 1));
      EXPECT_EQ(decoded, codeword);

      const Matrix prior(1, symbols);
      float gained = 0;
      for (int bit = 0; bit < format.air_bits(); bit += 2) {
        const int slot = bit / 2 / symbols;
        batch.write_extrinsic(prior, 1, part(slot), llr.row(slot), 1);
        const Complex signs(1.F - 2 * air[bit], 1.F - 2 * air[bit + 1]);
        const Complex belief = prior(0, bit / 2 % symbols);
        ASSERT_EQ(llr(slot, bit / 2 % symbols), 4.F * signs);
        ASSERT_TRUE(belief.real() * signs.real() >= 0 && belief.imag() * signs.imag() >= 0);
        gained += std::abs(belief.real()) + std::abs(belief.imag());
      }
      EXPECT_GT(gained, format.air_bits());
    }
  }
}

TEST(RiskAllowance, NeverSpendsMoreThanItsTotal) {
  RiskAllowance allowance;
  double spent = 0;
  for (int search = 0; search < 2000; ++search) {
    spent += allowance.next(search % 20 == 0);
    allowance.spend(search % 20 == 0);
  }
  EXPECT_LE(spent, RiskAllowance::total);
  EXPECT_GT(spent, 0.99 * RiskAllowance::total);
  EXPECT_LT(RiskAllowance::total, 1e-8);
}

struct Accepted {
  int right = 0;
  int wrong = 0;
};

/// Sends packets of one address, or random bits, and gives each a second chance at that risk.
Accepted try_second_chances(const PacketFormat& format, bool random_bits, float mean, float risk,
                            int words) {
  const LdpcCode& code = format.code();
  const int symbols = format.air_bits() / 2;
  const std::uint32_t address = 0x80C35A71;
  const PacketPart part{format.scrambling(address), 0};
  SecondChance chance(format);
  WordBatch batch(code, symbols, CheckRule::min_star);
  Random random(1);
  const Matrix llr(1, symbols);
  std::vector<std::uint8_t> sent(format.payload_bytes());
  std::vector<std::uint8_t> found(sent.size());
  std::vector<std::uint8_t> message(code.message_bits());
  std::vector<std::uint8_t> codeword(code.length());
  Accepted accepted;
  for (int word = 0; word < words; ++word) {
    std::ranges::generate(sent, [&] { return random(); });
    format.write_message(message, address, sent);
    code.encode(codeword, message);
    if (random_bits) {
      std::ranges::generate(codeword, [&] { return random() & 1; });
    }
    batch.write_known(llr, part, batch.as_signs(codeword), mean);
    for (int t = 0; t < symbols; ++t) {
      llr.set(0, t, llr(0, t) + 2 * std::sqrt(mean) * random.gaussian());
    }
    batch.reset(1);
    batch.add(0, part, llr);
    batch.decode(12);
    const float budget = distance_budget(format, batch.uncertainty(0), risk);
    if (budget >= 0 &&
        chance.decode(batch.posterior(0), batch.llr(0), address, budget, chance.deepest_order())) {
      batch.read(codeword, 0);
      EXPECT_TRUE(code.is_codeword(codeword) && format.read_payload(found, address, codeword));
      EXPECT_LE(batch.distance(0), budget + 1e-3F);
      ++(found == sent ? accepted.right : accepted.wrong);
    }
  }
  return accepted;
}

PacketFormat nr_format(int message_bits, int air_bits) {
  return {std::make_shared<LdpcCode>(nr_ldpc::checks(message_bits, air_bits)), air_bits / 2, 1, 1};
}

// A risk of 1e-8 cannot be counted, so the same test runs at a larger one.
TEST(SecondChance, AcceptsWrongWordsLessOftenThanTheRiskAllows) {
  constexpr int words = 1500;
  constexpr float risk = 0.1F;
  const std::vector<std::pair<PacketFormat, float>> formats_and_means = {
      {PacketFormat(built_in_code("ccsds-128-64"), 64, 1), 1.5F},
      {nr_format(40, 48), 1.5F},
      {nr_format(40, 400), 0.12F},
      {nr_format(56, 136), 1},
      {nr_format(112, 132), 5}};
  for (const auto& [format, mean] : formats_and_means) {
    SCOPED_TRACE(format.air_bits());
    int all_wrong = 0;
    for (const bool random_bits : {true, false}) {
      const int wrong = try_second_chances(format, random_bits, mean, risk, words).wrong;
      EXPECT_LT(wrong, risk * words);
      all_wrong += wrong;
    }
    EXPECT_GT(all_wrong, 0) << "or the test could not fail";
  }
}

// Belief propagation alone loses 38% and 31% of these words, however long it runs.
TEST(SecondChance, RecoversShortLowRateWords) {
  const float risk = RiskAllowance().next(true);
  const auto mean = [](float rate, float ebn0_db) { return 4 * rate * power_from_db(ebn0_db); };
  const Accepted half =
      try_second_chances(nr_format(112, 208), false, mean(112.F / 208, 1.3F), risk, 2000);
  const Accepted quarter =
      try_second_chances(nr_format(112, 448), false, mean(0.25F, 0.4F), risk, 1000);
  EXPECT_GT(half.right, 0.87 * 2000);
  EXPECT_GT(quarter.right, 0.86 * 1000);
  EXPECT_EQ(half.wrong + quarter.wrong, 0);
}

}  // namespace
}  // namespace gfrx
