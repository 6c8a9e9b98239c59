#include "detectors/config/configuration.hpp"

#include <fmt/core.h>

#include <array>
#include <map>
#include <set>
#include <stdexcept>

#include "detectors/air/cell.hpp"
#include "detectors/air/limits.hpp"
#include "detectors/coding/code_table.hpp"
#include "detectors/config/detector_keys.hpp"
#include "detectors/config/device_table.hpp"
#include "detectors/config/text.hpp"
#include "detectors/receiver/detector_table.hpp"

namespace gfrx {
namespace {

constexpr std::size_t max_configuration_bytes = std::size_t{4} << 20;

/// Keys of a [[cell]] that the daemon reads for itself, and the other tools pass over.
constexpr std::array daemon_cell_keys{"deadline_ms", "packet_timeout_ms"};

std::vector<Device> listed_devices(const ConfigTable& cell, const ConfigValue& list) {
  if (list.items.empty() || list.items.size() > limits::devices_per_cell) {
    cell.refuse("devices", fmt::format("must list from 1 to {} ids, not {}",
                                       limits::devices_per_cell, list.items.size()));
  }
  std::vector<Device> devices;
  std::set<std::int64_t> seen;
  for (const ConfigValue& id : list.items) {
    if (id.type != ConfigValue::Type::integer || !std::in_range<std::uint32_t>(id.integer)) {
      cell.refuse("devices", fmt::format("must list whole numbers from 0 to {}; entry {} is none",
                                         UINT32_MAX, devices.size() + 1));
    }
    if (!seen.insert(id.integer).second) {
      cell.refuse("devices", fmt::format("lists the duplicate id {}", id.integer));
    }
    devices.emplace_back().id = static_cast<std::uint32_t>(id.integer);
  }
  return devices;
}

std::vector<Device> read_devices_key(ConfigTable& cell) {
  const ConfigValue* value = cell.find("devices");
  if (value == nullptr) {
    cell.refuse("devices", "is required: a count, a list of ids, or the path of a table");
  }
  if (value->type == ConfigValue::Type::array) {
    return listed_devices(cell, *value);
  }
  if (value->type == ConfigValue::Type::text) {
    const auto table = cell.path("devices").value_or("");
    try {
      return read_device_table(table);
    } catch (const std::invalid_argument& error) {
      throw std::invalid_argument(
          fmt::format("{} (the devices of {})", error.what(), cell.location("devices")));
    }
  }
  std::vector<Device> devices(cell.integer("devices", 1, limits::devices_per_cell).value_or(0));
  for (std::uint32_t id = 0; id < devices.size(); ++id) {
    devices[id].id = id;
  }
  return devices;
}

void read_shape_keys(ConfigTable& cell, CellConfig& config) {
  constexpr int most = limits::symbols_per_slot;
  config.antennas = cell.integer("antennas", 1, limits::antennas).value_or(config.antennas);
  config.pilot_symbols = cell.integer("pilot_symbols", 1, most).value_or(config.pilot_symbols);
  config.data_symbols = cell.integer("data_symbols", 1, most).value_or(config.data_symbols);
  if (const int symbols = config.pilot_symbols + config.data_symbols; symbols > most) {
    cell.refuse("data_symbols", fmt::format("and pilot_symbols make {} symbols a slot; the limit "
                                            "is {}",
                                            symbols, most));
  }
}

void read_code_key(ConfigTable& cell, CellConfig& config) {
  const std::string name = cell.text("code").value_or(config.code);
  config.code = lower_case(name);
  if (config.code == "none" || is_built_in_code(config.code)) {
    return;
  }
  const auto file = cell.path("code").value_or("");
  if (std::error_code error; !std::filesystem::is_regular_file(file, error)) {
    cell.refuse("code", fmt::format("{} is neither a built-in code, such as \"{}\" or \"none\", "
                                    "nor an alist file at {}",
                                    in_quotes(name), CellConfig().code, printable(file.string())));
  }
  config.code = file.string();
}

void read_detector_key(ConfigTable& cell, CellConfig& config) {
  std::vector<std::string_view> names;
  for (const DetectorSpec& detector : detector_table()) {
    names.push_back(detector.name);
  }
  if (const auto index = cell.choice_index("detector", names)) {
    config.detector = names[*index];
  }
}

CellConfig read_cell_keys(ConfigTable& cell) {
  CellConfig config;
  const auto id = cell.integer<std::uint32_t>("id");
  read_shape_keys(cell, config);
  config.seed = cell.integer("seed", 0U, limits::seed).value_or(config.seed);
  config.pilots = cell.choice<PilotMode>(
                          "pilots", {{"fixed", PilotMode::fixed}, {"hopping", PilotMode::hopping}})
                      .value_or(config.pilots);
  read_code_key(cell, config);
  read_detector_key(cell, config);
  config.settings = read_detector_keys(cell);
  for (const char* key : daemon_cell_keys) {
    cell.find(key);
  }
  // A misspelt key is reported as such, before the key that it should have been is missed.
  cell.find("devices");
  cell.finish();
  if (!id) {
    cell.refuse("id", "is required in each [[cell]]");
  }
  config.id = *id;
  config.devices = read_devices_key(cell);
  return config;
}

}  // namespace

std::shared_ptr<const Cell> CellEntry::build() const {
  try {
    auto cell = std::make_shared<const Cell>(config);
    find_detector(config.detector).max_streams(*cell);
    return cell;
  } catch (const std::invalid_argument& error) {
    throw std::invalid_argument(
        fmt::format("{} (cell {} of {})", error.what(), config.id, table.location()));
  }
}

Configuration parse_configuration(std::string_view text, const std::filesystem::path& file) {
  ConfigTable root = ConfigTable::parse(text, file);
  Configuration configuration{root.table("service"), {}};
  std::vector<ConfigTable> tables = root.tables("cell");
  root.finish();
  if (tables.empty()) {
    throw std::invalid_argument(fmt::format("{} has no [[cell]]; `gfrx init` writes a working file",
                                            printable(file.string())));
  }
  std::map<std::uint32_t, std::string> places;
  for (ConfigTable& table : tables) {
    CellConfig config = read_cell_keys(table);
    if (const auto [first, added] = places.emplace(config.id, table.location("id")); !added) {
      table.refuse("id",
                   fmt::format("{} is a duplicate of the cell at {}", config.id, first->second));
    }
    configuration.cells.push_back({std::move(config), std::move(table)});
  }
  return configuration;
}

Configuration read_configuration(const std::filesystem::path& file) {
  return parse_configuration(read_text_file(file, max_configuration_bytes), file);
}

CellEntry read_cell(const std::filesystem::path& file, std::optional<std::uint32_t> cell_id) {
  Configuration configuration = read_configuration(file);
  std::string ids;
  for (CellEntry& entry : configuration.cells) {
    if (cell_id ? entry.config.id == *cell_id : configuration.cells.size() == 1) {
      return std::move(entry);
    }
    ids += fmt::format("{}{}", ids.empty() ? "" : ", ", entry.config.id);
  }
  const std::string name = printable(file.string());
  throw std::invalid_argument(
      cell_id ? fmt::format("{} has no cell {}; its cells are {}", name, *cell_id, ids)
              : fmt::format("{} has the cells {}; choose one with --cell", name, ids));
}

}  // namespace gfrx
