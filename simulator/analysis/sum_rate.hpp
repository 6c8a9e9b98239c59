// The uplink sum rate of the paper's Theorem 1. Its closed form for the SINR mixes its indices, so
// the line before that one is averaged over channel draws.
#pragma once

#include <cstdint>

#include "simulator/analysis/contaminated_uplink.hpp"
#include "simulator/analysis/traffic_model.hpp"

namespace gfrx {

/// Sum over K of p(K) K, times the sum over c of p(c | K) E[log2(1 + SINR)] for a device with c
/// colliders. About `draws` are shared out among the terms, by their weights.
[[nodiscard]] Rates theorem_sum_rate(const BetaBinomial& traffic, const Uplink& uplink, int draws,
                                     std::uint64_t seed);

/// The same quantity without the theorem: each slot draws who is active and every pilot.
[[nodiscard]] Rates simulated_sum_rate(const BetaBinomial& traffic, const Uplink& uplink, int slots,
                                       std::uint64_t seed);

}  // namespace gfrx
