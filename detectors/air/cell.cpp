#include "detectors/air/cell.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "detectors/air/beacon.hpp"
#include "detectors/air/limits.hpp"
#include "detectors/air/samples.hpp"
#include "detectors/coding/code_table.hpp"
#include "detectors/coding/nr_ldpc.hpp"

namespace gfrx {
namespace {

void require_range(std::string_view key, std::int64_t value, std::int64_t least,
                   std::int64_t most) {
  if (value < least || value > most) {
    throw std::invalid_argument(
        fmt::format("{} is {}; it must be from {} to the limit of {}", key, value, least, most));
  }
}

void check_device(const Device& device) {
  if (device.gain && !(std::isfinite(*device.gain) && *device.gain > 0)) {
    throw std::invalid_argument(fmt::format(
        "device {} has a gain of {}; it must be finite and positive", device.id, *device.gain));
  }
  if (device.activity && !(*device.activity >= 0 && *device.activity <= 1)) {
    throw std::invalid_argument(fmt::format(
        "device {} has an activity of {}; it must be from 0 to 1", device.id, *device.activity));
  }
}

void check_own_pilots(const CellConfig& config) {
  const std::string name =
      config.own_pilots_file.empty() ? "the matrix of pilots" : config.own_pilots_file;
  const auto& rows = config.own_pilots;
  const auto misfit = std::ranges::find_if(
      rows, [&](const auto& row) { return std::ssize(row) != config.pilot_symbols; });
  if (rows.size() != config.devices.size() || misfit != rows.end()) {
    throw std::invalid_argument(fmt::format(
        "{} has {} rows and {} columns; it must have a row for each of the {} devices and a column "
        "for each of the {} pilot_symbols",
        name, rows.size(), misfit != rows.end() ? std::ssize(*misfit) : config.pilot_symbols,
        config.devices.size(), config.pilot_symbols));
  }
  for (std::size_t row = 0; row < rows.size(); ++row) {
    double energy = 0;
    for (std::size_t t = 0; t < rows[row].size(); ++t) {
      energy += std::norm(std::complex<double>(rows[row][t]));
      if (!std::isfinite(energy)) {
        throw std::invalid_argument(fmt::format(
            "{} has a value that is not finite, in row {} and column {}", name, row, t));
      }
    }
    if (energy < 1 / limits::pilot_energy || energy > limits::pilot_energy) {
      throw std::invalid_argument(fmt::format(
          "row {} of {} (device {}) has an energy of {:g}; it must be from {:g} to {:g}, on the "
          "scale where a data symbol has 1",
          row, name, config.devices[row].id, energy, 1 / limits::pilot_energy,
          limits::pilot_energy));
    }
  }
}

void check_open_cell(const CellConfig& config) {
  if (!ChirpBook::has_length(config.pilot_symbols)) {
    throw std::invalid_argument(fmt::format(
        "pilot_symbols is {}; in an open cell it must be 64, 128 or 256", config.pilot_symbols));
  }
  if (config.code == "none") {
    throw std::invalid_argument(
        R"(code is "none"; an open cell needs a code, such as "nr-ldpc", to carry its ids)");
  }
}

CellConfig checked_config(CellConfig config) {
  require_range("antennas", config.antennas, 1, limits::antennas);
  require_range("pilot_symbols + data_symbols",
                std::int64_t{config.pilot_symbols} + config.data_symbols, 2,
                limits::symbols_per_slot);
  require_range("pilot_symbols", config.pilot_symbols, 1, limits::symbols_per_slot - 1);
  require_range("data_symbols", config.data_symbols, 1, limits::symbols_per_slot - 1);
  require_range("seed", config.seed, 0, limits::seed);
  require_range("the number of devices", std::ssize(config.devices),
                config.pilots == PilotMode::open ? 0 : 1, limits::devices_per_cell);
  require_range("remembered_devices", config.remembered_devices, 1, limits::remembered_devices);
  require_range("iterations", config.settings.iterations.value_or(1), 1, limits::iterations);
  require_range("decoder_iterations", config.settings.decoder_iterations.value_or(1), 1,
                limits::iterations);
  for (const Device& device : config.devices) {
    check_device(device);
  }
  if (config.pilots == PilotMode::own) {
    check_own_pilots(config);
  } else if (config.pilots == PilotMode::open) {
    check_open_cell(config);
  }
  if (config.tile) {
    check_tile(*config.tile, config.pilot_symbols + config.data_symbols);
  }
  return config;
}

/// Refuses a code rate past the limit, and says what each key would have to be instead.
void check_rate(const CellConfig& config, int message_bits, int slots) {
  const auto divided_up = [](int a, int b) { return (a + b - 1) / b; };
  const int air_bits = 2 * config.data_symbols * slots;
  const int least_air_bits = divided_up(100 * message_bits, limits::code_rate_percent);
  if (air_bits >= least_air_bits) {
    return;
  }
  const int excess_bytes = divided_up(message_bits - air_bits * limits::code_rate_percent / 100, 8);
  std::string remedies =
      fmt::format("data_symbols of at least {}", divided_up(least_air_bits, 2 * slots));
  if (const int least = divided_up(least_air_bits, 2 * config.data_symbols);
      least <= limits::slots_per_packet) {
    remedies += fmt::format(", or slots_per_packet of at least {}", least);
  }
  if (const int most = config.payload_bytes.value_or(0) - excess_bytes;
      most >= limits::least_payload_bytes) {
    remedies += fmt::format(", or payload_bytes of at most {}", most);
  }
  throw std::invalid_argument(
      fmt::format("the code rate is {} / {} = {:.3f}, over the limit of {}; it needs {}",
                  message_bits, air_bits, static_cast<double>(message_bits) / air_bits,
                  limits::code_rate_percent / 100.0, remedies));
}

std::unique_ptr<PacketFormat> nr_packets(const CellConfig& config, int id_bytes) {
  if (!config.payload_bytes) {
    throw std::invalid_argument(fmt::format("code \"{}\" needs payload_bytes, from {} to {}",
                                            nr_ldpc::name, limits::least_payload_bytes,
                                            limits::payload_bytes));
  }
  const int slots = config.slots_per_packet.value_or(1);
  require_range("payload_bytes", *config.payload_bytes, limits::least_payload_bytes,
                limits::payload_bytes);
  require_range("slots_per_packet", slots, 1, limits::slots_per_packet);
  const int message_bits = 8 * (id_bytes + *config.payload_bytes) + PacketFormat::crc_bits;
  check_rate(config, message_bits, slots);
  return std::make_unique<PacketFormat>(
      std::make_shared<LdpcCode>(nr_ldpc::checks(message_bits, 2 * config.data_symbols * slots)),
      config.data_symbols, config.seed, slots);
}

/// Null with code "none".
std::unique_ptr<PacketFormat> packets_of(const CellConfig& config, int id_bytes) {
  if (!config.own_code && config.code == nr_ldpc::name) {
    return nr_packets(config, id_bytes);
  }
  auto code = config.own_code ? config.own_code : built_in_code(config.code);
  auto format =
      code ? std::make_unique<PacketFormat>(code, config.data_symbols, config.seed) : nullptr;
  if (format && format->payload_bytes() <= id_bytes) {
    throw std::invalid_argument(
        fmt::format("the code has {} message bits; in an open cell the CRC, the id and a byte of "
                    "payload need {}",
                    code->message_bits(), PacketFormat::crc_bits + 8 * (id_bytes + 1)));
  }
  const auto require_fixed = [&](std::string_view key, std::optional<int> value, int fixed) {
    if (value.value_or(fixed) != fixed) {
      throw std::invalid_argument(
          fmt::format(R"({} is {}; code "{}" makes it {} here, and only "{}" leaves a choice)", key,
                      *value, config.code, fixed, nr_ldpc::name));
    }
  };
  require_fixed("payload_bytes", config.payload_bytes,
                format ? format->payload_bytes() - id_bytes : 0);
  require_fixed("slots_per_packet", config.slots_per_packet, format ? format->slots() : 1);
  return format;
}

}  // namespace

Cell::Cell(CellConfig config) : config_(checked_config(std::move(config))), pilots_(config_) {
  for (int row = 0; row < device_count(); ++row) {
    if (!rows_.emplace(device(row).id, row).second) {
      throw std::invalid_argument(fmt::format("device {} is listed twice", device(row).id));
    }
  }
  packets_ = packets_of(config_, id_bytes());
  if (packets_) {
    require_range("the number of slots in a packet", slots_per_packet(), 1,
                  limits::slots_per_packet);
    const auto bytes = slots_per_packet() * slot_bytes(SampleFormat::cf32, antennas(), symbols());
    require_range("the size in bytes of a packet's slots as cf32", static_cast<std::int64_t>(bytes),
                  1, limits::packet_bytes);
  }
  check_frame(config_, slots_per_packet());
}

std::optional<int> Cell::row_of(std::uint32_t device_id) const {
  const auto found = rows_.find(device_id);
  return found == rows_.end() ? std::nullopt : std::optional(found->second);
}

}  // namespace gfrx
