// The slot numbers at which a cell's hopping could have given the pilots that were heard.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "detectors/air/cell.hpp"

namespace gfrx {

/// `heard` holds the signatures of consecutive slots. Returns numbers for the first of them, the
/// likeliest first, from among those that follow each of `starts` by up to some thousands.
[[nodiscard]] std::vector<std::uint64_t> hop_candidates(const Cell& cell,
                                                        std::span<const std::vector<int>> heard,
                                                        std::span<const std::uint64_t> starts);

}  // namespace gfrx
