// Closed forms: the paper's diversity order and FLOP counts, and textbook Rayleigh fading.
#pragma once

#include <string_view>
#include <vector>

namespace gfrx {

/// How much a received vector uses the lists. The values may be means.
struct ListUse {
  double unreliable = 0;    ///< Estimates in the shadow: the ones of the paper's vartheta.
  double combinations = 0;  ///< That the external list tries: the paper's G.
};

/// Theorem 2, as printed. It can exceed the number of antennas, which no detector does.
[[nodiscard]] double claimed_diversity_order(int antennas, int active, const ListUse& lists);

struct FlopCount {
  std::string_view detector;
  double flops = 0;
};

/// The paper's table of complex FLOPs for each received vector.
[[nodiscard]] std::vector<FlopCount> flop_table(int antennas, int devices, const ListUse& lists);

/// QPSK from one device, combined with its true channel. `snr` is linear, per antenna and symbol.
[[nodiscard]] double rayleigh_bit_error_rate(int antennas, double snr);

}  // namespace gfrx
