// Why a carrier is not found in some samples: it tries the usual mistakes, and reports the one
// under which the devices' pilots appear.
#pragma once

#include <optional>
#include <span>
#include <string>

#include "detectors/air/cell.hpp"
#include "radio/conditioning/settings.hpp"

namespace gfrx {

struct CarrierDiagnosis {
  enum class Fault {
    none,  ///< The carrier is found as it was described.
    no_signal,
    swapped_iq,
    sample_rate,
    frequency,
    fft_size,
    unknown_signal,  ///< There is more than noise, but no pilots under any mistake tried.
  };

  Fault fault = Fault::none;
  std::string sentence;  ///< What was found, and what to do.
  /// The settings under which the carrier is found; with `swapped_iq`, once I and Q are exchanged.
  /// Nothing where no option mends the fault.
  std::optional<FrontEndSettings> settings;
};

/// `values` have the antennas interleaved. Some tenths of a second are enough, and it looks hardest
/// where they are strongest. The cells are on one carrier. It takes some seconds at most.
[[nodiscard]] CarrierDiagnosis diagnose_carrier(std::span<const Cell* const> cells,
                                                std::span<const Complex> values,
                                                const FrontEndSettings& settings);

}  // namespace gfrx
