#include "clients/firmware/device_settings.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace gfrx {
namespace {

const GfrxCode* device_code(const CellConfig& config) {
  for (const auto& [name, code] : {std::pair{"ccsds-128-64", &gfrx_ccsds_128_64},
                                   {"ccsds-256-128", &gfrx_ccsds_256_128},
                                   {"ccsds-512-256", &gfrx_ccsds_512_256},
                                   {"nr-ldpc", &gfrx_nr_ldpc}}) {
    if (config.code == name) {
      return code;
    }
  }
  throw std::invalid_argument(
      fmt::format("cell {} has a code that the device library lacks; it has ccsds-128-64, "
                  "ccsds-256-128, ccsds-512-256 and nr-ldpc",
                  config.id));
}

GfrxPilots device_pilots(const CellConfig& config) {
  switch (config.pilots) {
    case PilotMode::fixed:
      return gfrx_pilots_fixed;
    case PilotMode::hopping:
      return gfrx_pilots_hopping;
    case PilotMode::open:
      return gfrx_pilots_open;
    case PilotMode::own:
      break;
  }
  throw std::invalid_argument(
      fmt::format("cell {} has its own pilots; the device library has fixed, hopping and open ones",
                  config.id));
}

}  // namespace

void require_ok(GfrxStatus status) {
  if (status != gfrx_ok) {
    throw std::invalid_argument(
        fmt::format("the device library refuses: {}", gfrx_status_text(status)));
  }
}

DeviceNetwork::DeviceNetwork(const Cell& cell, int crystal_ppm) {
  const std::optional<Tile>& tile = cell.config().tile;
  if (!tile || !tile->carrier.beacon) {
    throw std::invalid_argument(fmt::format(
        "cell {} has no beacon; it needs a [[carrier]] with a [carrier.beacon]", cell.config().id));
  }
  const Carrier& carrier = tile->carrier;
  prefixes_.assign(carrier.cyclic_prefix.begin(), carrier.cyclic_prefix.end());
  network_.frequency = std::llround(carrier.frequency.value());
  network_.sample_rate = std::lround(carrier.sample_rate);
  network_.fft_size = carrier.fft_size;
  network_.cyclic_prefix = prefixes_.data();
  network_.cyclic_prefixes = prefixes_.size();
  network_.ofdm_symbols = cell.symbols() / tile->subcarriers;
  network_.frame_slots = carrier.beacon->frame_slots;
  network_.receipt_slots = carrier.beacon->receipt_slots;
  network_.first_subcarrier = carrier.beacon->first_subcarrier;
  network_.subcarriers = carrier.beacon->subcarriers;
  network_.seed = carrier.beacon->seed;
  network_.crystal_ppm = std::min<unsigned>(crystal_ppm, UINT16_MAX);
  require_ok(gfrx_check_network(&network_));
}

GfrxUplink device_uplink(const Cell& cell) {
  const CellConfig& config = cell.config();
  if (!config.tile) {
    throw std::invalid_argument(fmt::format("cell {} is on no carrier", config.id));
  }
  GfrxUplink uplink{};
  uplink.cell.seed = config.seed;
  uplink.cell.pilots = device_pilots(config);
  uplink.cell.pilot_symbols = config.pilot_symbols;
  uplink.cell.data_symbols = config.data_symbols;
  uplink.cell.code = device_code(config);
  uplink.cell.payload_bytes = cell.payload_bytes();
  uplink.cell.slots_per_packet = cell.slots_per_packet();
  uplink.first_subcarrier = config.tile->first_subcarrier;
  uplink.subcarriers = config.tile->subcarriers;
  return uplink;
}

}  // namespace gfrx
