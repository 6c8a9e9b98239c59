#include <algorithm>
#include <functional>

#include "detectors/coding/code_table.hpp"
#include "detectors/coding/ldpc_decoder.hpp"
#include "detectors/coding/ordered_statistics.hpp"
#include "detectors/simulation/random.hpp"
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

struct Decoded {
  std::uint32_t converged = 0;
  std::vector<Bits> words;
  bool operator==(const Decoded&) const = default;
};

Decoded decode(const LdpcCode& code, const std::vector<std::vector<float>>& llrs, CheckRule rule) {
  LdpcDecoder decoder(code);
  const Matrix input(static_cast<int>(llrs.size()), decoder.columns());
  const Matrix output(input.rows, input.cols);
  for (int i = 0; i < input.rows * input.cols; ++i) {
    const int word = i / input.cols;
    const int col = i % input.cols;
    input.set(word, col, {llrs[word][2 * col], llrs[word][2 * col + 1]});
  }
  Decoded decoded{.converged = decoder.decode(output, input, 20, rule), .words = {}};
  for (int word = 0; word < input.rows; ++word) {
    Bits& bits = decoded.words.emplace_back();
    for (int bit = 0; bit < code.length(); ++bit) {
      bits.push_back((bit % 2 == 0 ? output.re(word) : output.im(word))[bit / 2] < 0 ? 1 : 0);
    }
  }
  return decoded;
}

TEST(LdpcDecoder, DecodesEachLaneByItselfOnEveryInstructionSet) {
  for (const char* name : {"ccsds-128-64", "ccsds-512-256", "regular-256-128"}) {
    SCOPED_TRACE(name);
    const auto code = load_code(name);
    Random random(1);
    std::vector<Bits> sent;
    std::vector<std::vector<float>> llrs;
    for (int word = 0; word < 29; ++word) {
      code->encode(sent.emplace_back(code->length()), random_bits(code->message_bits(), random));
      llrs.push_back(noisy_llrs(sent.back(), word % 3 == 0 ? 0.5F : 7, random));
    }
    const Decoded baseline = [&] {
      const InstructionSetChoice choice(InstructionSet::baseline);
      return decode(*code, llrs, CheckRule::min_star);
    }();
    on_each_instruction_set([&] {
      EXPECT_EQ(decode(*code, llrs, CheckRule::min_star), baseline) << "integers leave no rounding";
      for (const CheckRule rule : {CheckRule::min_star, CheckRule::sum_product}) {
        const Decoded decoded = decode(*code, llrs, rule);
        for (std::size_t word = 0; word < sent.size(); ++word) {
          EXPECT_EQ((decoded.converged >> word & 1) != 0, code->is_codeword(decoded.words[word]));
          EXPECT_EQ(decoded.words[word] == sent[word], word % 3 != 0) << word;
        }
      }
    });
  }
}

Bits sum(Bits a, const Bits& b) {
  std::ranges::transform(a, b, a.begin(), std::bit_xor());
  return a;
}

float distance(const Bits& word, const std::vector<float>& llr) {
  float total = 0;
  for (std::size_t bit = 0; bit < word.size(); ++bit) {
    total += (word[bit] != 0) != (llr[bit] < 0) ? std::abs(llr[bit]) : 0;
  }
  return total;
}

TEST(OrderedStatistics, FindsTheWordOfACosetIfItIsWithinTheBudget) {
  on_each_instruction_set([] {
    // The first two sizes fill a plane of bits to its last row, and spill one into the next.
    for (const int dimension : {30, 31, 40, 104}) {
      SCOPED_TRACE(dimension);
      const int length = 3 * dimension + 1;
      Random random(dimension);
      std::vector<Bits> generator(dimension);
      std::ranges::generate(generator, [&] { return random_bits(length, random); });
      OrderedStatistics search(generator);
      std::array<int, 3> found{};  // By flips.
      for (int trial = 0; trial < 60; ++trial) {
        const Bits sent = random_bits(length, random);
        const Bits other = sum(sum(sent, generator[trial % dimension]), generator.back());
        const auto llr = noisy_llrs(sent, 2.8F, random);
        Bits word = other;
        EXPECT_FALSE(search.decode(word, llr, distance(sent, llr) - 0.1F, 2));
        for (const int flips : {1, 2}) {
          word = other;
          if (search.decode(word, llr, distance(sent, llr) + 0.1F, flips)) {
            EXPECT_EQ(word, sent);
            ++found[flips];
          }
        }
      }
      EXPECT_GE(found[2], found[1] + (dimension > 100 ? 5 : 0));
      EXPECT_GE(found[2], 50);
    }
  });
}

}  // namespace
}  // namespace gfrx
