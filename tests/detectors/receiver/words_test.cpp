// From the LLRs on air to a word that is accepted, or not.
#include <gtest/gtest.h>

#include <algorithm>

#include "detectors/coding/code_table.hpp"
#include "detectors/receiver/second_chance.hpp"
#include "detectors/receiver/word_batch.hpp"
#include "detectors/simulation/random.hpp"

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

TEST(WordBatch, UndoesScramblingAndRepetitionForAnyLengths) {
  for (const auto& code : {load_code("ccsds-128-64"), odd_code()}) {
    for (const int symbols : {1, 7, 64, 68, 301}) {
      SCOPED_TRACE(testing::Message() << code->length() << " bits, " << symbols << " symbols");
      const PacketFormat format(code, symbols, 5);
      std::vector<std::uint8_t> message(code->message_bits());
      std::vector<std::uint8_t> codeword(code->length());
      std::vector<std::uint8_t> air(format.air_bits());
      format.write_message(message, 9, std::vector<std::uint8_t>(format.payload_bytes(), 0xA7));
      code->encode(codeword, message);
      format.write_air_bits(air, 9, codeword);

      WordBatch batch(*code, symbols);
      const Matrix llr(format.slots(), symbols);
      const auto part = [&](int slot) {
        return PacketPart{format.scrambling(9), 2 * symbols * slot};
      };
      batch.reset(2);
      for (int slot = 0; slot < format.slots(); ++slot) {
        batch.write_known(llr.row(slot), part(slot), codeword, 2);
        batch.add(1, part(slot), llr.row(slot));
      }
      batch.decode(5, CheckRule::min_star);
      std::vector<std::uint8_t> decoded(code->length());
      EXPECT_FALSE(batch.read(decoded, 0)) << "a word of which nothing was heard";
      EXPECT_TRUE(batch.converged(1) && batch.read(decoded, 1));
      EXPECT_EQ(decoded, codeword);

      const Matrix prior(1, symbols);
      for (int bit = 0; bit < format.air_bits(); bit += 2) {
        const int slot = bit / 2 / symbols;
        batch.write_extrinsic(prior, 1, part(slot), llr.row(slot), 1);
        const Complex signs(1.F - 2 * air[bit], 1.F - 2 * air[bit + 1]);
        const Complex belief = prior(0, bit / 2 % symbols);
        ASSERT_EQ(llr(slot, bit / 2 % symbols), 2.F * signs);
        ASSERT_TRUE(belief.real() * signs.real() > 0 && belief.imag() * signs.imag() > 0);
      }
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

// A risk of 1e-8 cannot be counted, so the same test runs at larger ones.
TEST(SecondChance, AcceptsRandomWordsLessOftenThanTheRiskAllows) {
  const PacketFormat format(load_code("ccsds-128-64"), 64, 1);
  SecondChance chance(format);
  Random random(1);
  const Matrix planes(1, 64);
  std::vector<float> llr(128);
  std::vector<std::uint8_t> codeword(128);
  int all_accepted = 0;
  for (const float mean : {1.5F, 2.F, 3.F}) {
    constexpr int words = 5000;
    constexpr float risk = 0.1F;
    int accepted = 0;
    for (int word = 0; word < words; ++word) {
      std::ranges::generate(llr, [&] {
        return ((random() & 1) != 0 ? mean : -mean) +
               2 * std::sqrt(mean) * random.gaussian().real();
      });
      std::copy_n(llr.begin(), 64, planes.real);
      std::copy_n(llr.begin() + 64, 64, planes.imag);
      Uncertainty uncertainty;
      bit_uncertainty({&uncertainty, 1}, planes);
      const float budget = chance.budget(uncertainty, risk);
      accepted += budget >= 0 && chance.decode(codeword, 3, llr, budget, true) ? 1 : 0;
    }
    EXPECT_LT(accepted, risk * words) << mean;
    all_accepted += accepted;
  }
  EXPECT_GT(all_accepted, 10) << "or the test could not fail";
}

}  // namespace
}  // namespace gfrx
