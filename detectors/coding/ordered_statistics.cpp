#include "detectors/coding/ordered_statistics.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "detectors/kernels/linear_algebra.hpp"

namespace gfrx {
namespace {

int padded(std::size_t length) {
  constexpr int multiple = BitColumns::column_multiple;
  return (static_cast<int>(length) + multiple - 1) / multiple * multiple;
}

}  // namespace

OrderedStatistics::OrderedStatistics(const std::vector<std::vector<std::uint8_t>>& generator)
    : dimension_(static_cast<int>(generator.size())),
      columns_(padded(generator[0].size())),
      planes_((dimension_ + 1) / 32 + 1),
      generator_(static_cast<std::size_t>(planes_) * columns_),
      reduced_(generator_.size()),
      order_(generator[0].size()),
      agreement_(columns_),
      ones_(columns_, 1),
      signs_(columns_ / 2, dimension_ + 1),
      weighted_(columns_ / 2, dimension_ + 1),
      scores_(dimension_ + 1, dimension_ + 1) {
  for (int row = 1; row <= dimension_; ++row) {
    for (int column = 0; column < std::ssize(order_); ++column) {
      generator_[row / 32 * columns_ + column] |= std::uint32_t{generator[row - 1][column]}
                                                  << row % 32;
    }
  }
}

bool OrderedStatistics::decode(std::span<std::uint8_t> word, std::span<const float> llr,
                               float budget, int flips) {
  sort_by_reliability(llr);
  reduce(word, llr);
  const int length = static_cast<int>(order_.size());
  const int errors = dimension_ + 1;
  float total = 0;
  for (int column = 0; column < length; ++column) {
    // Beyond the budget all sizes are alike, and larger ones would only cost precision.
    const float size = std::min(budget + 1, std::abs(llr[column]));
    agreement_[column] = size * (1 - 2 * static_cast<float>(bit(errors, column)));
    total += size;
  }
  expand_bits(signs_, bits(), ones_);
  expand_bits(weighted_, bits(), agreement_);

  // A word's score is the total, less twice the sizes that it disagrees with.
  const float least_score = total - 2 * budget;
  auto pair = find_pair(1, least_score);
  if (!pair && flips > 1) {
    pair = find_pair(dimension_, least_score);
  }
  if (!pair) {
    return false;
  }
  for (int column = 0; column < length; ++column) {
    word[column] = (llr[column] < 0 ? 1 : 0) ^ bit(errors, column) ^ bit(pair->first, column) ^
                   bit(pair->second, column);
  }
  return true;
}

// A counting sort: the order need not be exact, and comparisons would cost more than all the rest.
void OrderedStatistics::sort_by_reliability(std::span<const float> llr) {
  constexpr int buckets = 64;
  std::array<std::uint8_t, max_length> bucket_of;
  std::array<int, buckets + 1> starts{};
  for (std::size_t column = 0; column < order_.size(); ++column) {
    const float rank = std::min(buckets - 1.F, 4 * std::abs(llr[column]));
    bucket_of[column] = buckets - 1 - static_cast<int>(rank);
    ++starts[bucket_of[column] + 1];
  }
  for (int bucket = 0; bucket < buckets; ++bucket) {
    starts[bucket + 1] += starts[bucket];
  }
  for (int column = 0; column < std::ssize(order_); ++column) {
    order_[starts[bucket_of[column]]++] = column;
  }
}

/// Afterwards the word agrees with the LLRs in the pivots, and each row flips one of those.
void OrderedStatistics::reduce(std::span<const std::uint8_t> word, std::span<const float> llr) {
  std::ranges::copy(generator_, reduced_.begin());
  const int errors = dimension_ + 1;
  std::uint32_t* const plane = &reduced_[static_cast<std::size_t>(errors / 32) * columns_];
  for (std::size_t column = 0; column < order_.size(); ++column) {
    plane[column] |= (word[column] ^ (llr[column] < 0 ? 1U : 0U)) << errors % 32;
  }
  eliminate_bits(bits(), dimension_, order_);
}

/// Tries each of the first `rows` rows with every later one.
std::optional<std::pair<int, int>> OrderedStatistics::find_pair(int rows, float least_score) {
  multiply_upper(scores_.resize(rows, scores_.cols), adjoint(weighted_.col_range(0, rows)), signs_);
  for (int row = 0; row < rows; ++row) {
    const float* const scores = scores_.re(row);
    const float* const found = std::find_if(scores + row, scores + scores_.cols,
                                            [=](float score) { return score >= least_score; });
    if (found != scores + scores_.cols) {
      return std::pair(row, static_cast<int>(found - scores));
    }
  }
  return std::nullopt;
}

}  // namespace gfrx
