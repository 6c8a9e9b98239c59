// A carrier's lock, as every command prints it.
#pragma once

#include <fmt/core.h>

#include <string>

#include "radio/stream/radio_stream.hpp"

namespace gfrx::cli {

/// Such as "frequency +31250 Hz, clock -12.5 ppm".
[[nodiscard]] inline std::string describe(const CarrierLock& lock) {
  return fmt::format("frequency {:+.0f} Hz, clock {:+.1f} ppm", lock.frequency_hz, lock.clock_ppm);
}

}  // namespace gfrx::cli
