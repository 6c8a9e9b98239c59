// [radio] and [transmitter]: the SDRs that receive and that send the beacon, through SoapySDR
// (docs/configuration.md).
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "support/config/config_table.hpp"

namespace gfrx {

/// Whatever is empty is left as the driver has it.
struct RadioSettings {
  /// One of these is set at most.
  struct Gain {
    bool automatic = false;
    std::vector<double> overall_db;  ///< One for all channels, or one for each.
    std::vector<std::pair<std::string, double>> stages_db;  ///< By name, alike on all channels.
  };

  std::string driver;
  std::string arguments;  ///< Of the device, as "key=value,key=value".
  std::string stream_arguments;
  std::vector<std::size_t> channels;  ///< The radio's, in the order of the cells' antennas.
  std::optional<double> frequency;    ///< These three are in Hz.
  std::optional<double> sample_rate;
  std::optional<double> bandwidth;
  Gain gain;
  std::vector<std::string> antennas;  ///< Sockets: one for all channels, or one for each.
  std::optional<std::string> clock_source;
};

struct TransmitterSettings {
  TransmitterSettings() { radio.channels = {0}; }

  /// It has one channel. Without a driver it is a part of [radio].
  RadioSettings radio;
  bool timed = true;  ///< Bursts go out by the radio's clock, if it has one.
};

[[nodiscard]] TransmitterSettings read_transmitter(ConfigTable& table);

/// `antennas` holds the number of antennas of each cell that is on a carrier.
[[nodiscard]] RadioSettings read_radio(ConfigTable& table, const std::vector<int>& antennas);

}  // namespace gfrx
