// The output G(t, f) of the filter that is matched to one subcarrier over a whole OFDM symbol, at
// every place of the search (blind_search.hpp).
#pragma once

#include <Eigen/Core>

#include "radio/clock/blind_search.hpp"

namespace gfrx {

/// Starts x frequencies.
using Plane = Eigen::ArrayXXf;

/// G in units of the noise, for the starts of all the slots from sample `first`, and perhaps a few
/// more. Its frequencies begin `frequency_reach + noise_bins` steps below the lowest subcarrier.
/// Each antenna counts by the inverse of its power there. Empty if the samples are silent.
[[nodiscard]] Plane symbol_powers(const Grid& grid, const SearchLattice& lattice,
                                  const SampleBuffer& samples, std::int64_t first);
/// In the units of `Effort`.
[[nodiscard]] double symbol_powers_cost(const Grid& grid, const SearchLattice& lattice);

}  // namespace gfrx
