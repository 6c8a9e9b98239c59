// A cell as its operator describes it.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "detectors/receiver/detector_settings.hpp"

namespace gfrx {

struct Device {
  std::uint32_t id = 0;
  std::optional<float> gain;      ///< Mean received power per antenna and symbol, linear.
  std::optional<float> activity;  ///< Probability of sending in a slot (the paper's rho).
};

enum class PilotMode {
  fixed,    ///< Each device has a sequence of its own.
  hopping,  ///< In each slot a device takes one of `pilot_symbols` orthogonal sequences.
};

struct CellConfig {
  std::uint32_t id = 1;
  int antennas = 64;
  int pilot_symbols = 60;
  int data_symbols = 68;
  std::uint32_t seed = 1;
  std::string code = "ccsds-128-64";  ///< A built-in name, "none", or the path of an alist file.
  PilotMode pilots = PilotMode::fixed;
  std::string detector = "joint";
  DetectorSettings settings;
  std::vector<Device> devices;  ///< A device's index here is its "row".
};

}  // namespace gfrx
