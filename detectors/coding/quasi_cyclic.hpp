// The LDPC codes that gfrx defines itself (docs/air-interface.md, "Codes").
#pragma once

#include "detectors/coding/ldpc_code.hpp"

namespace gfrx {

/// The paper's code: 256 columns of weight 6, 128 rows of weight 12 and rank 127, no 4-cycles.
[[nodiscard]] ParityChecks regular_256_checks();

/// Rate 1/2 with 824 message bits, which is a payload of 100 bytes. It has no 4- or 6-cycles.
[[nodiscard]] ParityChecks irregular_1648_checks();

}  // namespace gfrx
