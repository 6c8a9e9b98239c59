// Error rates of an LDPC code alone: random codewords as BPSK over AWGN.
#pragma once

#include <cstdint>
#include <optional>

#include "detectors/coding/ldpc_decoder.hpp"
#include "simulator/trials/ratio.hpp"

namespace gfrx {

struct LdpcRun {
  CheckRule rule = CheckRule::sum_product;
  int iterations = 50;
  std::uint64_t errors = 100;     ///< Stop after this many words in error,
  std::uint64_t words = 1000000;  ///< or after this many words, rounded up to a decoder's batch.
  std::uint64_t seed = 1;
  /// Sent in a circle after the punctured bits; by default each of the others once.
  std::optional<int> air_bits = {};
};

/// Both count errors in the message bits.
struct LdpcPoint {
  Ratio fer;
  Ratio ber;
};

/// Throws std::invalid_argument for a code without message bits.
[[nodiscard]] LdpcPoint measure_ldpc(const LdpcCode& code, double ebn0_db, const LdpcRun& run);

}  // namespace gfrx
