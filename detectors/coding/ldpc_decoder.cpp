#include "detectors/coding/ldpc_decoder.hpp"

#include <algorithm>

#include "detectors/kernels/linear_algebra.hpp"

namespace gfrx {
namespace {

TannerGraph graph_of(const LdpcCode& code) {
  static_assert(LdpcCode::max_check_degree <= TannerGraph::max_check_degree);
  std::vector<int> degrees(code.length());
  for (const int bit : code.edges()) {
    ++degrees[bit];
  }
  return {.bits = code.length(),
          .checks = code.check_count(),
          .max_bit_degree = std::ranges::max(degrees),
          .check_starts = code.check_starts().data(),
          .edges = code.edges().data()};
}

}  // namespace

LdpcDecoder::LdpcDecoder(const LdpcCode& code)
    : graph_(graph_of(code)), lanes_(columns(), max_words), scratch_(graph_.scratch_bytes()) {}

std::uint32_t LdpcDecoder::decode(View posterior, ConstView llr, int iterations, CheckRule rule) {
  transpose(lanes_.resize(columns(), llr.rows), llr);
  const auto propagate = rule == CheckRule::min_star ? propagate_min_star : propagate_sum_product;
  const std::uint32_t codewords = propagate(lanes_, graph_, iterations, scratch_.data());
  transpose(posterior, lanes_);
  return codewords;
}

}  // namespace gfrx
