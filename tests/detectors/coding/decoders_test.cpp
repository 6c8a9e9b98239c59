#include <algorithm>
#include <functional>
#include <numeric>
#include <utility>

#include "detectors/coding/code_table.hpp"
#include "detectors/coding/ldpc_decoder.hpp"
#include "detectors/coding/nr_ldpc.hpp"
#include "detectors/coding/ordered_statistics.hpp"
#include "simulator/channels/random.hpp"
#include "tests/detectors/kernels/each_instruction_set.hpp"

namespace gfrx {
namespace {

using Bits = std::vector<std::uint8_t>;

Bits random_bits(int count, Random& random) {
  Bits bits(count);
  std::ranges::generate(bits, [&] { return random() & 1; });
  return bits;
}

/// Over a Gaussian channel whose LLRs have this mean.
std::vector<float> noisy_llrs(const Bits& bits, float mean, Random& random) {
  std::vector<float> llr;
  for (const std::uint8_t bit : bits) {
    llr.push_back((bit != 0 ? -mean : mean) + 2 * std::sqrt(mean) * random.gaussian().real());
  }
  return llr;
}

using Llrs = std::vector<float>;

struct Decoded {
  bool converged = false;
  Llrs posterior;
  bool operator==(const Decoded&) const = default;

  [[nodiscard]] Bits bits() const {
    Bits signs;
    for (const float llr : posterior) {
      signs.push_back(llr < 0 ? 1 : 0);
    }
    return signs;
  }
};

std::vector<Decoded> decode(const LdpcCode& code, const std::vector<Llrs>& llrs, CheckRule rule,
                            int iterations) {
  LdpcDecoder decoder(code);
  const Matrix input(static_cast<int>(llrs.size()), decoder.columns());
  const Matrix output(input.rows, input.cols);
  const auto at = [](View words, int word, int bit) -> float& {
    return (bit % 2 == 0 ? words.re(word) : words.im(word))[bit / 2];
  };
  for (int word = 0; word < input.rows; ++word) {
    for (int bit = 0; bit < code.length(); ++bit) {
      at(input, word, bit) = llrs[word][bit];
    }
  }
  const std::uint64_t converged = decoder.decode(output, input, iterations, rule);
  std::vector<Decoded> decoded(llrs.size());
  for (int word = 0; word < input.rows; ++word) {
    decoded[word].converged = (converged >> word & 1) != 0;
    for (int bit = 0; bit < code.length(); ++bit) {
      decoded[word].posterior.push_back(at(output, word, bit));
    }
  }
  return decoded;
}

/// One layered iteration of the tanh rule, in double precision.
std::vector<double> plain_iteration(const LdpcCode& code, const Llrs& llr) {
  std::vector<double> totals(llr.begin(), llr.end());
  for (int check = 0; check < code.check_count(); ++check) {
    const int start = code.check_starts()[check];
    const auto bits = code.edges().subspan(start, code.check_starts()[check + 1] - start);
    const std::vector<double> incoming = totals;
    for (const int bit : bits) {
      double product = 1;
      for (const int other : bits) {
        product *= other == bit ? 1 : std::tanh(incoming[other] / 2);
      }
      totals[bit] += 2 * std::atanh(product);
    }
  }
  return totals;
}

/// Their checks have from 3 to 12 bits, and the last has an odd length.
std::vector<std::shared_ptr<const LdpcCode>> varied_codes() {
  return {built_in_code("ccsds-128-64"), built_in_code("ccsds-512-256"),
          built_in_code("regular-256-128"), std::make_shared<LdpcCode>(nr_ldpc::checks(112, 301))};
}

TEST(LdpcDecoder, AnIterationAgreesWithThePlainTanhRule) {
  for (const auto& code : varied_codes()) {
    SCOPED_TRACE(code->length());
    Random random(1);
    const Llrs llr = noisy_llrs(random_bits(code->length(), random), 2, random);
    const std::vector<double> plain = plain_iteration(*code, llr);
    const auto rms_error = [&](CheckRule rule) {
      const Llrs posterior = decode(*code, {llr}, rule, 1)[0].posterior;
      double squares = 0;
      for (int bit = 0; bit < code->length(); ++bit) {
        // A clipped input loses the same in its posterior.
        const float limit = LdpcDecoder::strongest_llr(rule);
        const float lost = llr[bit] - std::clamp(llr[bit], -limit, limit);
        squares += std::pow(posterior[bit] + lost - plain[bit], 2);
      }
      return std::sqrt(squares / code->length());
    };
    on_each_instruction_set([&] {
      EXPECT_LT(rms_error(CheckRule::sum_product), 1e-3);
      EXPECT_LT(rms_error(CheckRule::min_star), 0.3)
          << "a step is 0.14, and a bit has up to 13 checks";
    });
  }
}

TEST(LdpcDecoder, DecodesEachLaneByItselfOnEveryInstructionSet) {
  for (const auto& code : varied_codes()) {
    SCOPED_TRACE(code->length());
    Random random(1);
    std::vector<Bits> sent;
    std::vector<Llrs> llrs;
    for (int word = 0; word < LdpcDecoder::max_words - 3; ++word) {
      code->encode(sent.emplace_back(code->length()), random_bits(code->message_bits(), random));
      llrs.push_back(noisy_llrs(sent.back(), word % 3 == 0 ? 0.2F : 7, random));
    }
    std::vector<Decoded> alone;
    for (const Llrs& llr : llrs) {
      const InstructionSetChoice choice(InstructionSet::baseline);
      alone.push_back(decode(*code, {llr}, CheckRule::min_star, 20)[0]);
    }
    on_each_instruction_set([&] {
      EXPECT_TRUE(decode(*code, llrs, CheckRule::min_star, 20) == alone) << "integers do not round";
      for (const CheckRule rule : {CheckRule::min_star, CheckRule::sum_product}) {
        const auto decoded = decode(*code, llrs, rule, 20);
        for (std::size_t word = 0; word < sent.size(); ++word) {
          EXPECT_EQ(decoded[word].converged, code->is_codeword(decoded[word].bits()));
          EXPECT_EQ(decoded[word].bits() == sent[word], word % 3 != 0) << word;
        }
      }
    });
  }
}

// Here 0.1 dB is a factor of about 1.3 in the words lost.
TEST(LdpcDecoder, EightBitsLoseLittleToSumProductOnNrLdpc) {
  const LdpcCode code(nr_ldpc::checks(112, 336));
  Random random(1);
  Bits sent(code.length());
  std::array<int, 2> lost{};
  for (int batch = 0; batch < 60; ++batch) {
    code.encode(sent, random_bits(code.message_bits(), random));
    std::vector<Llrs> llrs(LdpcDecoder::max_words);
    for (Llrs& llr : llrs) {
      llr = noisy_llrs(sent, 1.7F, random);
      std::fill_n(llr.begin(), code.punctured(), 0);
    }
    for (const CheckRule rule : {CheckRule::min_star, CheckRule::sum_product}) {
      for (const Decoded& word : decode(code, llrs, rule, 20)) {
        lost[rule == CheckRule::min_star ? 0 : 1] += word.bits() == sent ? 0 : 1;
      }
    }
  }
  EXPECT_GT(lost[1], 200);
  EXPECT_LT(lost[0], 1.15 * lost[1]);
}

using PackedBits = OrderedStatistics::Word;

PackedBits packed(const Bits& bits) {
  PackedBits word((bits.size() + 63) / 64 * 2);
  for (std::size_t bit = 0; bit < bits.size(); ++bit) {
    word[bit / 32] |= std::uint32_t{bits[bit]} << bit % 32;
  }
  return word;
}

Bits sum(Bits a, const Bits& b) {
  std::ranges::transform(a, b, a.begin(), std::bit_xor());
  return a;
}

float distance(const Bits& word, const Llrs& llr) {
  float total = 0;
  for (std::size_t bit = 0; bit < word.size(); ++bit) {
    total += (word[bit] != 0) != (llr[bit] < 0) ? std::abs(llr[bit]) : 0;
  }
  return total;
}

/// By sorting and plain elimination: how many of the most reliable independent bits are wrong.
int errors_in_basis(std::vector<Bits> rows, const Bits& sent, const Llrs& guide) {
  std::vector<int> order(sent.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](int bit) { return -std::abs(guide[bit]); });
  int errors = 0;
  for (const int bit : order) {
    const auto found = std::ranges::find_if(rows, [=](const Bits& row) { return row[bit] != 0; });
    if (found != rows.end()) {
      const Bits pivot = std::exchange(*found, Bits(sent.size()));
      for (Bits& row : rows) {
        row = row[bit] != 0 ? sum(row, pivot) : row;
      }
      errors += (sent[bit] != 0) != (guide[bit] < 0) ? 1 : 0;
    }
  }
  return errors;
}

TEST(OrderedStatistics, FindsAWordJustWhenItsBasisHasFewEnoughErrorsAndItIsWithinTheBudget) {
  // With the coset's row, the first two sizes fill a vector of rows, and spill one into the next.
  for (const int dimension : {31, 32, 40, 64, 104}) {
    SCOPED_TRACE(dimension);
    const int length = 3 * dimension + 1;
    Random random(dimension);
    std::vector<Bits> generator(dimension);
    std::ranges::generate(generator, [&] { return random_bits(length, random); });
    std::vector<PackedBits> rows(dimension);
    std::ranges::transform(generator, rows.begin(), packed);
    int flips_needed = 0;
    for (int trial = 0; trial < 10; ++trial) {
      const Bits sent = random_bits(length, random);
      const PackedBits other = packed(sum(sum(sent, generator[trial]), generator.back()));
      Llrs llr = noisy_llrs(sent, 3, random);
      Llrs guide = noisy_llrs(sent, 1 + static_cast<float>(dimension) / 90, random);
      const int errors = errors_in_basis(generator, sent, guide);
      const float true_distance = distance(sent, llr);
      flips_needed += errors >= 1 && errors <= 3 ? 1 : 0;
      llr.resize(32 * other.size());
      guide.resize(llr.size());
      on_each_instruction_set([&] {
        OrderedStatistics search(rows);
        for (const int order : {1, 2, 3}) {
          PackedBits word = other;
          EXPECT_FALSE(search.decode(word, {llr, guide, true_distance - 0.1F, std::min(order, 2)}));
          EXPECT_EQ(search.decode(word, {llr, guide, true_distance + 0.1F, order}),
                    errors <= order);
          EXPECT_EQ(word, errors <= order ? packed(sent) : other);
        }
      });
    }
    EXPECT_GE(flips_needed, 2);
  }
}

}  // namespace
}  // namespace gfrx
