// Where slots are likely to be, in time and frequency, from the energy alone. Trying the pilots
// everywhere would cost a hundred times more.
//
// The filter matched to one subcarrier over a whole OFDM symbol, prefix included, gives
//
//     G(t, f) = |sum over n < N + prefix of y[t + n] exp(-2 pi j f n / rate)|^2.
//
// Let P be the mean of G over a cell's tile, in units of the noise, for a slot that starts at t on
// a carrier that is f off. If the tile has a signal of unknown power, the log-likelihood ratio is
// (symbols in the tile) (P - 1 - ln P), and the score is its sum over cells and slots. The prefix
// makes it peak at the symbols' timing and at the right fraction of a subcarrier, the edges of the
// band at the right subcarrier, and the edges of a lone packet at the right symbol.
#pragma once

#include <cstdint>
#include <vector>

#include "radio/ofdm/grid.hpp"
#include "radio/ofdm/sample_buffer.hpp"

namespace gfrx {

/// The places that the search tries.
struct SearchLattice {
  /// Frequencies to a subcarrier. Midway between two, a twentieth of the power leaks.
  static constexpr int oversampling = 4;
  /// Frequencies on each side of those that the cells may be at, which show the noise.
  static constexpr int noise_bins = 6 * oversampling;

  SearchLattice(const Grid& grid, double range_hz);

  int slots;            ///< In the stretch that is searched.
  int starts;           ///< Evenly spread over a slot, and as many in each symbol.
  double start_step;    ///< In samples.
  int frequency_reach;  ///< Steps to either side of 0.
  double frequency_step_hz;
};

struct Guess {
  double start = 0;  ///< Of the slot with the most power.
  double frequency_hz = 0;
  std::size_t cell = 0;  ///< The cell with the most power there.
};

/// At most `count` places in the `lattice.slots` slots from sample `first`, the likeliest first.
[[nodiscard]] std::vector<Guess> guess_slots(const Grid& grid, const SearchLattice& lattice,
                                             const SampleBuffer& samples, std::int64_t first,
                                             std::size_t count);
/// About the most that `guess_slots` allocates.
[[nodiscard]] double guessing_bytes(const Grid& grid, const SearchLattice& lattice);
/// Of one `guess_slots`, in the units of `Effort`.
[[nodiscard]] double guessing_cost(const Grid& grid, const SearchLattice& lattice);

}  // namespace gfrx
