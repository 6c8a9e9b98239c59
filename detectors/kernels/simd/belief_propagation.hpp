// The layered schedule, with one word in each lane.
#pragma once

#include "detectors/kernels/simd/check_rules.hpp"

namespace gfrx::GFRX_SIMD {

template <typename Rule>
GFRX_INLINE void sweep_checks(const Rule& rule, const TannerGraph& graph,
                              typename Rule::Lane* totals, typename Rule::Lane* messages) {
  for (int check = 0; check < graph.checks; ++check) {
    const int start = graph.check_starts[check];
    const int degree = graph.check_starts[check + 1] - start;
    if (degree == 8) {  // As in all three CCSDS codes; unrolled, a check stays in registers.
      rule.template update<8>(totals, messages + start, graph.edges + start, degree);
    } else if (degree > 0) {
      rule.template update<0>(totals, messages + start, graph.edges + start, degree);
    }
  }
}

/// Negative in the lanes where some check fails.
template <typename Rule>
GFRX_INLINE typename Rule::Mask failed_checks(const TannerGraph& graph,
                                              const typename Rule::Lane* totals) {
  typename Rule::Mask failed{};
  for (int check = 0; check < graph.checks; ++check) {
    typename Rule::Mask parity{};
    const int end = graph.check_starts[check + 1];
    _Pragma("GCC unroll 8") for (int edge = graph.check_starts[check]; edge < end; ++edge) {
      parity ^= Rule::sign_bits(totals[graph.edges[edge]]);
    }
    failed |= parity;
  }
  return failed;
}

/// Decodes the words from column `col` that fit in one vector.
template <typename Rule>
static std::uint32_t propagate_lanes(View words, int col, const TannerGraph graph, int iterations,
                                     typename Rule::Lane* scratch) {
  using Lane = typename Rule::Lane;
  const Rule rule(graph);
  Lane* const totals = scratch;
  Lane* const results = totals + graph.bits;
  Lane* const messages = results + graph.bits;
  const auto llrs_of = [=](int bit) {
    return (bit % 2 == 0 ? words.real : words.imag) + bit / 2 * words.stride + col;
  };
  for (int bit = 0; bit < graph.bits; ++bit) {
    results[bit] = totals[bit] = Rule::from_llrs(llrs_of(bit));
  }
  std::memset(messages, 0, graph.check_starts[graph.checks] * sizeof(Lane));

  const int count = smaller(Rule::lanes, words.cols - col);
  const std::uint32_t everyone = UINT32_MAX >> (32 - count);
  std::uint32_t finished = 0;
  typename Rule::Mask open = ~typename Rule::Mask{};
  for (int iteration = 1; iteration <= iterations && finished != everyone; ++iteration) {
    sweep_checks(rule, graph, totals, messages);
    const auto still_open = open & failed_checks<Rule>(graph, totals);
    const std::uint32_t before = finished;
    for (int lane = 0; lane < count; ++lane) {
      finished |= static_cast<std::uint32_t>(still_open[lane] >= 0) << lane;
    }
    if (finished != before || iteration == iterations) {
      for (int bit = 0; bit < graph.bits; ++bit) {
        results[bit] = open < 0 ? totals[bit] : results[bit];
      }
    }
    open = still_open;
  }

  for (int bit = 0; bit < graph.bits; ++bit) {
    Rule::to_llrs(llrs_of(bit), results[bit]);
  }
  return finished;
}

template <typename Rule>
static std::uint32_t propagate(View words, const TannerGraph& graph, int iterations,
                               std::byte* scratch) {
  using Lane = typename Rule::Lane;
  const std::size_t padding = -reinterpret_cast<std::uintptr_t>(scratch) % sizeof(Lane);
  std::uint32_t finished = 0;
  for (int col = 0; col < words.cols; col += Rule::lanes) {
    finished |= propagate_lanes<Rule>(words, col, graph, iterations,
                                      reinterpret_cast<Lane*>(scratch + padding))
                << col;
  }
  return finished;
}

inline constexpr auto propagate_min_star = propagate<MinStarRule>;
inline constexpr auto propagate_sum_product = propagate<SumProductRule>;

}  // namespace gfrx::GFRX_SIMD
