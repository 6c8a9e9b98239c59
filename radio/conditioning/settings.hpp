// What the front end is told of a radio's samples.
#pragma once

#include <cstdint>
#include <optional>

namespace gfrx {

struct FrontEndSettings {
  std::optional<double> sample_rate;  ///< Of the input, in Hz; by default the carrier's.
  /// Where the centre of the carrier is in the input. By default the carrier's frequency less the
  /// radio's, where both are known, and else 0.
  std::optional<double> tune_hz = std::nullopt;
  /// How far from there it may really be: 20 ppm of 2.5 GHz by default.
  double frequency_range_hz = 50e3;
  std::uint64_t first_slot = 0;  ///< The number of the first whole slot.
  /// The stream cannot wait, so searches run beside it. A recording waits for each of them, and so
  /// gives the same result on every run.
  bool live = false;
  bool ignore_beacon = false;  ///< Follow the devices' pilots, though the carrier has a beacon.
};

}  // namespace gfrx
