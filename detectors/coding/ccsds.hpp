// The rate-1/2 LDPC codes of the CCSDS telecommand standard.
#pragma once

#include "detectors/coding/ldpc_code.hpp"

namespace gfrx {

/// `length` is 128, 256 or 512.
[[nodiscard]] ParityChecks ccsds_checks(int length);

}  // namespace gfrx
