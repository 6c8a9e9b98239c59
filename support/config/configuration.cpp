#include "support/config/configuration.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <map>
#include <set>
#include <stdexcept>

#include "detectors/air/cell.hpp"
#include "detectors/air/limits.hpp"
#include "detectors/coding/code_table.hpp"
#include "detectors/receiver/detector_table.hpp"
#include "support/config/carrier_keys.hpp"
#include "support/config/detector_keys.hpp"
#include "support/config/device_table.hpp"
#include "support/formats/alist.hpp"
#include "support/formats/npy_matrix.hpp"
#include "support/text/text.hpp"

namespace gfrx {
namespace {

constexpr std::size_t max_configuration_bytes = std::size_t{4} << 20;

/// Keys of a [[cell]] that the daemon reads for itself, and the other tools pass over.
constexpr std::array daemon_cell_keys{"deadline_ms", "packet_timeout_ms"};

std::vector<Device> listed_devices(ConfigTable& cell) {
  const auto ids = cell.integers("devices", 0, UINT32_MAX).value_or(std::vector<std::int64_t>());
  if (ids.empty() || ids.size() > limits::devices_per_cell) {
    cell.refuse("devices", fmt::format("must list from 1 to {} ids, not {}",
                                       limits::devices_per_cell, ids.size()));
  }
  std::vector<Device> devices;
  std::set<std::int64_t> seen;
  for (const std::int64_t id : ids) {
    if (!seen.insert(id).second) {
      cell.refuse("devices", fmt::format("lists the duplicate id {}", id));
    }
    devices.emplace_back().id = static_cast<std::uint32_t>(id);
  }
  return devices;
}

std::vector<Device> read_devices_key(ConfigTable& cell, PilotMode pilots) {
  if (!cell.has("devices")) {
    if (pilots != PilotMode::open) {
      cell.refuse("devices", "is required: a count, a list of ids, or the path of a table");
    }
    return {};
  }
  if (cell.holds_array("devices")) {
    return listed_devices(cell);
  }
  if (cell.holds_text("devices")) {
    const auto table = cell.path("devices").value_or("");
    std::vector<Device> devices;
    cell.check([&] { devices = read_device_table(table); }, "the devices", "devices");
    return devices;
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
  config.payload_bytes = cell.integer("payload_bytes", 2, 256);
  config.slots_per_packet = cell.integer("slots_per_packet", 1, limits::slots_per_packet);
  const std::string name = cell.text("code").value_or(config.code);
  config.code = lower_case(name);
  if (config.code == "none" || config.code == "nr-ldpc" || is_built_in_code(config.code)) {
    return;
  }
  const auto file = cell.path("code").value_or("");
  if (std::error_code error; !std::filesystem::is_regular_file(file, error)) {
    cell.refuse("code", fmt::format("{} is neither a built-in code, such as \"{}\" or \"none\", "
                                    "nor an alist file at {}",
                                    in_quotes(name), CellConfig().code, printable(file.string())));
  }
  config.code = file.string();
  config.own_code = load_code(config.code);
}

void read_pilots_key(ConfigTable& cell, CellConfig& config) {
  const std::string value = cell.text("pilots").value_or("fixed");
  const std::string name = lower_case(value);
  if (name == "fixed" || name == "hopping" || name == "open") {
    config.pilots = name == "fixed"     ? PilotMode::fixed
                    : name == "hopping" ? PilotMode::hopping
                                        : PilotMode::open;
    return;
  }
  const auto file = cell.path("pilots").value_or("");
  if (std::error_code error;
      !name.ends_with(".npy") && !std::filesystem::is_regular_file(file, error)) {
    cell.refuse("pilots", R"(must be "fixed", "hopping", "open" or the path of a .npy file, not )" +
                              in_quotes(value));
  }
  config.pilots = PilotMode::own;
  config.own_pilots_file = file.string();
}

void load_own_pilots(CellConfig& config) {
  const InputFile file = open_input(config.own_pilots_file);
  config.own_pilots = read_npy_matrix(file);
  const std::size_t rows = config.own_pilots.size();
  const std::size_t columns = config.own_pilots.front().size();
  if (rows != config.devices.size() || std::cmp_not_equal(columns, config.pilot_symbols)) {
    const bool transposed =
        columns == config.devices.size() && std::cmp_equal(rows, config.pilot_symbols);
    file.refuse(fmt::format(
        "has the shape ({}, {}), but must have a row for each of the {} devices and a column for "
        "each of the {} pilot_symbols{}",
        rows, columns, config.devices.size(), config.pilot_symbols,
        transposed ? "; save its transpose" : ""));
  }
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

CellConfig read_cell_keys(ConfigTable& cell, std::span<const Carrier> carriers) {
  CellConfig config;
  const auto id = cell.integer<std::uint32_t>("id");
  read_shape_keys(cell, config);
  config.seed = cell.integer("seed", 0U, limits::seed).value_or(config.seed);
  read_pilots_key(cell, config);
  config.remembered_devices = cell.integer("remembered_devices", 1, limits::remembered_devices)
                                  .value_or(config.remembered_devices);
  config.receipts = cell.boolean("receipts").value_or(config.receipts);
  read_code_key(cell, config);
  read_detector_key(cell, config);
  config.settings = read_detector_keys(cell);
  for (const char* key : daemon_cell_keys) {
    cell.has(key);
  }
  // A misspelt key is reported as such, before the key that it should have been is missed.
  cell.has("devices");
  declare_tile_keys(cell);
  cell.finish();
  if (!id) {
    cell.refuse("id", "is required in each [[cell]]");
  }
  config.id = *id;
  config.devices = read_devices_key(cell, config.pilots);
  config.tile = read_tile_keys(cell, carriers);
  if (config.tile) {
    cell.check([&] { check_tile(*config.tile, config.pilot_symbols + config.data_symbols); },
               fmt::format("cell {}", config.id));
  }
  if (config.pilots == PilotMode::own) {
    cell.check([&] { load_own_pilots(config); }, "the pilots", "pilots");
  }
  return config;
}

std::vector<int> antennas_on_carriers(const std::vector<CellEntry>& cells) {
  std::vector<int> antennas;
  for (const CellEntry& entry : cells) {
    if (entry.config.tile) {
      antennas.push_back(entry.config.antennas);
    }
  }
  return antennas;
}

CellEntry chosen_cell(const std::vector<CellEntry>& cells, const std::filesystem::path& file,
                      std::optional<std::uint32_t> cell_id) {
  std::string ids;
  for (const CellEntry& entry : cells) {
    if (cell_id ? entry.config.id == *cell_id : cells.size() == 1) {
      return entry;
    }
    ids += fmt::format("{}{}", ids.empty() ? "" : ", ", entry.config.id);
  }
  const std::string name = printable(file.string());
  throw std::invalid_argument(
      cell_id ? fmt::format("{} has no cell {}; its cells are {}", name, *cell_id, ids)
              : fmt::format("{} has the cells {}; choose one with --cell", name, ids));
}

}  // namespace

std::shared_ptr<const Cell> CellEntry::build() const {
  std::shared_ptr<const Cell> cell;
  table.check(
      [&] {
        cell = std::make_shared<const Cell>(config);
        find_detector(config.detector).max_streams(*cell);
      },
      fmt::format("cell {}", config.id));
  return cell;
}

Configuration parse_configuration(std::string_view text, const std::filesystem::path& file) {
  ConfigTable root = ConfigTable::parse(text, file);
  Configuration configuration{root.table("service"), {}};
  std::vector<ConfigTable> tables = root.tables("cell");
  std::vector<ConfigTable> carrier_tables = root.tables("carrier");
  ConfigTable radio = root.table("radio");
  ConfigTable transmitter = root.table("transmitter");
  root.finish();
  const std::vector<Carrier> carriers = read_carriers(carrier_tables);
  if (tables.empty()) {
    throw std::invalid_argument(fmt::format("{} has no [[cell]]; `gfrx init` writes a working file",
                                            printable(file.string())));
  }
  std::map<std::uint32_t, std::string> places;
  for (ConfigTable& table : tables) {
    CellConfig config = read_cell_keys(table, carriers);
    if (const auto [first, added] = places.emplace(config.id, table.location("id")); !added) {
      table.refuse("id",
                   fmt::format("{} is a duplicate of the cell at {}", config.id, first->second));
    }
    configuration.cells.push_back({std::move(config), std::move(table)});
  }
  std::vector<const CellConfig*> configs;
  configs.reserve(configuration.cells.size());
  for (const CellEntry& entry : configuration.cells) {
    configs.push_back(&entry.config);
  }
  try {
    check_shared_carriers(configs);
  } catch (const std::invalid_argument& error) {
    throw std::invalid_argument(fmt::format("{}: {}", printable(file.string()), error.what()));
  }
  if (root.has("radio")) {
    configuration.radio = read_radio(radio, antennas_on_carriers(configuration.cells));
  }
  configuration.transmitter = read_transmitter(transmitter);
  return configuration;
}

Configuration read_configuration(const std::filesystem::path& file) {
  return parse_configuration(read_text_file(file, max_configuration_bytes), file);
}

CellEntry read_cell(const std::filesystem::path& file, std::optional<std::uint32_t> cell_id) {
  return chosen_cell(read_configuration(file).cells, file, cell_id);
}

std::vector<CellEntry> read_carrier_cells(const std::filesystem::path& file,
                                          std::optional<std::uint32_t> cell_id,
                                          std::optional<std::uint32_t> carrier_id) {
  std::vector<CellEntry> cells = read_configuration(file).cells;
  const auto carrier_of = [](const CellEntry& entry) {
    return entry.config.tile ? std::optional(entry.config.tile->carrier.id) : std::nullopt;
  };
  const auto keep_only = [&](std::optional<std::uint32_t> carrier) {
    std::erase_if(cells, [&](const CellEntry& entry) { return carrier_of(entry) != carrier; });
  };
  if (carrier_id) {
    keep_only(carrier_id);
    if (cells.empty()) {
      throw std::invalid_argument(
          fmt::format("{} has no cell on carrier {}", printable(file.string()), *carrier_id));
    }
  }
  const auto first = carrier_of(cells.front());
  const bool one_carrier = first && std::all_of(cells.begin(), cells.end(), [&](const auto& entry) {
                             return carrier_of(entry) == first;
                           });
  if (cell_id || !one_carrier) {
    const CellEntry chosen = chosen_cell(cells, file, cell_id);
    if (!chosen.config.tile) {
      return {chosen};
    }
    keep_only(carrier_of(chosen));
  }
  return cells;
}

}  // namespace gfrx
