#include "support/config/cell_writer.hpp"

#include <fmt/format.h>
#include <toml++/toml.h>

#include <algorithm>
#include <cassert>
#include <filesystem>
#include <set>
#include <sstream>

#include "support/config/detector_keys.hpp"

namespace gfrx {
namespace {

std::string absolute_path_value(const std::string& path) {
  return toml_string(std::filesystem::absolute(path).lexically_normal().string());
}

std::string pilots_value(const CellConfig& cell) {
  switch (cell.pilots) {
    case PilotMode::hopping:
      return toml_string("hopping");
    case PilotMode::open:
      return toml_string("open");
    case PilotMode::own:
      assert(!cell.own_pilots_file.empty() && "own pilots are written as the name of their file");
      return absolute_path_value(cell.own_pilots_file);
    case PilotMode::fixed:
      break;
  }
  return toml_string("fixed");
}

std::string ids_value(std::span<const Device> devices) {
  std::vector<std::uint32_t> ids;
  bool counted = true;
  for (const Device& device : devices) {
    counted = counted && device.id == ids.size();
    ids.push_back(device.id);
  }
  return counted ? std::to_string(ids.size()) : fmt::format("[{}]", fmt::join(ids, ", "));
}

std::string format_tile_keys(const Tile& tile) {
  std::string text = fmt::format("carrier = {}\nfirst_subcarrier = {}\nsubcarriers = {}\n",
                                 tile.carrier.id, tile.first_subcarrier, tile.subcarriers);
  if (tile.max_delay_us) {
    text += fmt::format("max_delay_us = {}\n", *tile.max_delay_us);
  }
  return text + fmt::format("max_offset_hz = {}\n", tile.max_offset_hz);
}

}  // namespace

std::string toml_string(std::string_view text) {
  std::ostringstream out;
  out << toml::toml_formatter(toml::value<std::string>(text),
                              toml::format_flags::allow_unicode_strings);
  return out.str();
}

std::string format_carrier(const Carrier& carrier) {
  std::string text = fmt::format(
      "[[carrier]]\nid = {}\nsample_rate = {}\nfft_size = {}\ncyclic_prefix = [{}]\n", carrier.id,
      carrier.sample_rate, carrier.fft_size, fmt::join(carrier.cyclic_prefix, ", "));
  if (carrier.frequency) {
    text += fmt::format("frequency = {}\n", *carrier.frequency);
  }
  if (const auto& beacon = carrier.beacon) {
    text += fmt::format(
        "\n[carrier.beacon]\nframe_slots = {}\nreceipt_slots = {}\nfirst_subcarrier = {}\n"
        "subcarriers = {}\nseed = {}\npower_reference_dbm = {}\n",
        beacon->frame_slots, beacon->receipt_slots, beacon->first_subcarrier, beacon->subcarriers,
        beacon->seed, beacon->power_reference_dbm);
  }
  return text;
}

std::string format_cell(const CellConfig& cell, std::string_view device_table) {
  const CellConfig defaults;
  std::string text = fmt::format("[[cell]]\nid = {}\n", cell.id);
  const auto add = [&text](std::string_view key, const auto& value) {
    text += fmt::format("{} = {}\n", key, value);
  };
  if (cell.tile) {
    text += format_tile_keys(*cell.tile);
  }
  add("antennas", cell.antennas);
  add("pilot_symbols", cell.pilot_symbols);
  add("data_symbols", cell.data_symbols);
  add("seed", cell.seed);
  add("code", cell.own_code ? absolute_path_value(cell.code) : toml_string(cell.code));
  if (cell.payload_bytes) {
    add("payload_bytes", *cell.payload_bytes);
  }
  if (cell.slots_per_packet) {
    add("slots_per_packet", *cell.slots_per_packet);
  }
  add("pilots", pilots_value(cell));
  if (cell.receipts) {
    add("receipts", true);
  }
  if (cell.remembered_devices != defaults.remembered_devices) {
    add("remembered_devices", cell.remembered_devices);
  }
  if (cell.detector != defaults.detector) {
    add("detector", toml_string(cell.detector));
  }
  text += format_detector_keys(cell.settings);
  if (!cell.devices.empty()) {
    add("devices", device_table.empty() ? ids_value(cell.devices) : toml_string(device_table));
  }
  return text;
}

std::string format_cells(std::span<const CellConfig> cells,
                         std::span<const std::string> device_tables) {
  assert(device_tables.empty() || device_tables.size() == cells.size());
  std::vector<std::string> tables;
  std::set<std::uint32_t> written;
  for (const CellConfig& cell : cells) {
    if (cell.tile && written.insert(cell.tile->carrier.id).second) {
      tables.push_back(format_carrier(cell.tile->carrier));
    }
  }
  for (std::size_t i = 0; i < cells.size(); ++i) {
    tables.push_back(format_cell(cells[i], device_tables.empty() ? "" : device_tables[i]));
  }
  return fmt::to_string(fmt::join(tables, "\n"));
}

}  // namespace gfrx
