// What a user may adjust in the detectors. An absent value means the detector's own default.
#pragma once

#include <optional>

namespace gfrx {

struct DetectorSettings {
  std::optional<int> iterations;          ///< The most rounds of detection and decoding.
  std::optional<int> decoder_iterations;  ///< LDPC iterations in each round.
  std::optional<bool> second_chance;      ///< Ordered statistics for words that LDPC fails.

  bool operator==(const DetectorSettings&) const = default;
};

}  // namespace gfrx
