#include "detectors/air/cell.hpp"

#include <fmt/core.h>

#include <cmath>
#include <stdexcept>

#include "detectors/air/limits.hpp"
#include "detectors/air/samples.hpp"
#include "detectors/coding/code_table.hpp"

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

CellConfig checked_config(CellConfig config) {
  require_range("antennas", config.antennas, 1, limits::antennas);
  require_range("pilot_symbols + data_symbols",
                std::int64_t{config.pilot_symbols} + config.data_symbols, 2,
                limits::symbols_per_slot);
  require_range("pilot_symbols", config.pilot_symbols, 1, limits::symbols_per_slot - 1);
  require_range("data_symbols", config.data_symbols, 1, limits::symbols_per_slot - 1);
  require_range("seed", config.seed, 0, limits::seed);
  require_range("the number of devices", std::ssize(config.devices), 1, limits::devices_per_cell);
  require_range("iterations", config.settings.iterations.value_or(1), 1, limits::iterations);
  require_range("decoder_iterations", config.settings.decoder_iterations.value_or(1), 1,
                limits::iterations);
  for (const Device& device : config.devices) {
    check_device(device);
  }
  return config;
}

}  // namespace

Cell::Cell(CellConfig config) : config_(checked_config(std::move(config))), pilots_(config_) {
  for (int row = 0; row < device_count(); ++row) {
    if (!rows_.emplace(device(row).id, row).second) {
      throw std::invalid_argument(fmt::format("device {} is listed twice", device(row).id));
    }
  }
  if (auto code = load_code(config_.code)) {
    packets_ = std::make_unique<PacketFormat>(std::move(code), data_symbols(), config_.seed);
    require_range("the number of slots in a packet", slots_per_packet(), 1,
                  limits::slots_per_packet);
    const auto bytes = slots_per_packet() * slot_bytes(SampleFormat::cf32, antennas(), symbols());
    require_range("the size in bytes of a packet's slots as cf32", static_cast<std::int64_t>(bytes),
                  1, limits::packet_bytes);
  }
}

std::optional<int> Cell::row_of(std::uint32_t device_id) const {
  const auto found = rows_.find(device_id);
  return found == rows_.end() ? std::nullopt : std::optional(found->second);
}

}  // namespace gfrx
