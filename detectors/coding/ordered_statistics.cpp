#include "detectors/coding/ordered_statistics.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstring>
#include <utility>

#include "detectors/coding/bit_rows.hpp"

namespace gfrx {
namespace {

template <int words>
struct PackedWord {
  std::array<std::uint64_t, words> bits;

  /// Without a branch, which could not be predicted.
  void add_if_set(int position, const PackedWord& other) {
    const std::uint64_t mask = -(bits[position >> 6] >> (position & 63) & 1);
    for (int w = 0; w < words; ++w) {
      bits[w] ^= other.bits[w] & mask;
    }
  }

  PackedWord operator^(PackedWord other) const {
    add_row(other.bits.data(), bits.data(), words);
    return other;
  }

  /// Whether the weights of its set bits add up to `budget` or less.
  [[nodiscard]] bool within(float budget, std::span<const float> weights) const {
    for (int w = 0; w < words; ++w) {
      for (std::uint64_t rest = bits[w]; rest != 0 && budget >= 0; rest &= rest - 1) {
        budget -= weights[64 * w + std::countr_zero(rest)];
      }
    }
    return budget >= 0;
  }
};

}  // namespace

OrderedStatistics::OrderedStatistics(const std::vector<std::vector<std::uint8_t>>& generator)
    : dimension_(static_cast<int>(generator.size())),
      words_(static_cast<int>(std::bit_ceil(std::max<std::size_t>(generator[0].size(), 128)) / 64)),
      generator_(generator.size() * words_),
      reliability_(generator[0].size()),
      order_(generator[0].size()) {
  for (std::size_t row = 0; row < generator.size(); ++row) {
    for (int bit = 0; bit < std::ssize(order_); ++bit) {
      if (generator[row][bit] != 0) {
        flip_bit(&generator_[row * words_], bit);
      }
    }
  }
}

bool OrderedStatistics::decode(std::span<std::uint8_t> word, std::span<const float> llr,
                               float budget) {
  sort_by_reliability(llr);
  return words_ == 2   ? decode_packed<2>(word, llr, budget)
         : words_ == 4 ? decode_packed<4>(word, llr, budget)
                       : decode_packed<8>(word, llr, budget);
}

// A counting sort: the order need not be exact, and comparisons would cost more than all the rest.
void OrderedStatistics::sort_by_reliability(std::span<const float> llr) {
  constexpr int buckets = 64;
  const auto bucket_of = [](float size) {
    return size < 15.75F ? buckets - 1 - static_cast<int>(4 * size) : 0;
  };
  std::array<int, buckets + 1> starts{};
  for (std::size_t bit = 0; bit < order_.size(); ++bit) {
    reliability_[bit] = std::abs(llr[bit]);
    ++starts[bucket_of(reliability_[bit]) + 1];
  }
  for (int bucket = 0; bucket < buckets; ++bucket) {
    starts[bucket + 1] += starts[bucket];
  }
  for (int bit = 0; bit < std::ssize(order_); ++bit) {
    order_[starts[bucket_of(reliability_[bit])]++] = bit;
  }
}

template <int words>
bool OrderedStatistics::decode_packed(std::span<std::uint8_t> word, std::span<const float> llr,
                                      float budget) {
  using Word = PackedWord<words>;
  const int length = static_cast<int>(order_.size());
  Word errors{};
  for (int bit = 0; bit < length; ++bit) {
    errors.bits[bit >> 6] |= static_cast<std::uint64_t>(word[bit] ^ (llr[bit] < 0 ? 1 : 0))
                             << (bit & 63);
  }

  // Gauss-Jordan on the most reliable bits, which also clears the errors there.
  std::array<Word, max_dimension> rows;
  std::array<float, max_dimension> flip_cost;
  std::memcpy(rows.data(), generator_.data(), dimension_ * sizeof(Word));
  const auto last = rows.begin() + dimension_;
  auto next = rows.begin();
  for (auto bit = order_.begin(); next != last; ++bit) {
    const auto pivot =
        std::find_if(next, last, [&](const Word& row) { return test_bit(row.bits.data(), *bit); });
    if (pivot != last) {
      const Word chosen = std::exchange(*pivot, *next);
      for (auto row = rows.begin(); row != last; ++row) {
        row->add_if_set(*bit, chosen);
      }
      errors.add_if_set(*bit, chosen);
      flip_cost[next - rows.begin()] = reliability_[*bit];
      *next++ = chosen;
    }
  }

  const auto accept = [&](const Word& candidate) {
    if (!candidate.within(budget, reliability_)) {
      return false;
    }
    for (int bit = 0; bit < length; ++bit) {
      word[bit] = test_bit(candidate.bits.data(), bit) != (llr[bit] < 0) ? 1 : 0;
    }
    return true;
  };
  if (accept(errors) ||
      std::any_of(rows.begin(), last, [&](const Word& row) { return accept(errors ^ row); })) {
    return true;
  }
  // The other bits nearly always take up over half the budget of a word that passes.
  for (int i = dimension_ - 2; i >= 0; --i) {
    for (int j = dimension_ - 1; j > i && flip_cost[i] + flip_cost[j] < budget / 2; --j) {
      if (accept(errors ^ rows[i] ^ rows[j])) {
        return true;
      }
    }
  }
  return false;
}

}  // namespace gfrx
