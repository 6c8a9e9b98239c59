// What the fuzz targets share. Any input must be read, or refused with a std::invalid_argument;
// another exception, a broken `require` or a sanitizer's report is a finding.
#pragma once

#include <cstdint>
#include <cstdlib>
#include <stdexcept>
#include <string_view>

#include "detectors/air/cell.hpp"

namespace gfrx::fuzz {

/// Each target defines it, and includes this header once.
void take(std::string_view input);

inline void require(bool holds) {
  if (!holds) {
    std::abort();
  }
}

/// Removes and returns what stands before the next "~~~", or else all that is left.
inline std::string_view next_part(std::string_view& input) {
  constexpr std::string_view mark = "~~~";
  const std::string_view part = input.substr(0, input.find(mark));
  input.remove_prefix(std::min(input.size(), part.size() + mark.size()));
  return part;
}

/// Two antennas and eight symbols, so that a short input holds several slots.
inline const Cell& tiny_cell() {
  static const Cell cell = [] {
    CellConfig config;
    config.antennas = 2;
    config.pilot_symbols = config.data_symbols = 4;
    config.code = "none";
    config.devices.emplace_back();
    return Cell(config);
  }();
  return cell;
}

}  // namespace gfrx::fuzz

// NOLINTNEXTLINE(misc-definitions-in-headers)
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  try {
    gfrx::fuzz::take({reinterpret_cast<const char*>(data), size});
  } catch (const std::invalid_argument& refusal) {
    gfrx::fuzz::require(*refusal.what() != '\0');
  }
  return 0;
}
