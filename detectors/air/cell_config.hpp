// A cell as its operator describes it.
#pragma once

#include <complex>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "detectors/air/detector_settings.hpp"
#include "detectors/air/tile.hpp"

namespace gfrx {

class LdpcCode;

struct Device {
  std::uint32_t id = 0;
  std::optional<float> gain;      ///< Mean received power per antenna and symbol, linear.
  std::optional<float> activity;  ///< Probability of sending in a slot (the paper's rho).
};

enum class PilotMode {
  fixed,    ///< Each device has a sequence of its own.
  hopping,  ///< In each slot a device takes one of `pilot_symbols` orthogonal sequences.
  own,      ///< Each device has its row of `CellConfig::own_pilots`.
  open,     ///< Each packet picks one of 65,536 binary chirps, and any id may send.
};

struct CellConfig {
  std::uint32_t id = 1;
  int antennas = 64;
  int pilot_symbols = 60;
  int data_symbols = 68;
  std::uint32_t seed = 1;
  std::string code = "ccsds-128-64";  ///< A built-in name, "none", or the path of an alist file.
  std::shared_ptr<const LdpcCode> own_code;  ///< What that file holds.
  std::optional<int> payload_bytes;          ///< Only for "nr-ldpc".
  std::optional<int> slots_per_packet;       ///< Only for "nr-ldpc"; by default 1.
  PilotMode pilots = PilotMode::fixed;
  std::vector<std::vector<std::complex<float>>> own_pilots;  ///< devices x pilot_symbols
  std::string own_pilots_file;                               ///< Where they were read from.
  std::optional<Tile> tile;          ///< Its place on a carrier, if it has one.
  bool receipts = false;             ///< Whether that carrier's beacon answers its packets.
  int remembered_devices = 100'000;  ///< The most ids that an open cell keeps learning about.
  std::string detector = "joint";
  DetectorSettings settings;
  std::vector<Device> devices;  ///< A device's index here is its "row".
};

}  // namespace gfrx
