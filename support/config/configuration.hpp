// The configuration file (docs/configuration.md). Everything here throws std::invalid_argument,
// with the file, the line and the key.
#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <optional>
#include <string_view>
#include <vector>

#include "detectors/air/cell_config.hpp"
#include "support/config/config_table.hpp"
#include "support/config/radio_keys.hpp"

namespace gfrx {

class Cell;

struct CellEntry {
  CellConfig config;
  ConfigTable table;  ///< For the keys that only the daemon reads; it needs no `finish`.

  /// Loads the code, and checks that the detector can serve the cell.
  [[nodiscard]] std::shared_ptr<const Cell> build() const;
};

struct Configuration {
  ConfigTable service;           ///< Unread: the daemon takes its keys and then calls `finish`.
  std::vector<CellEntry> cells;  ///< At least one, with distinct ids.
  std::optional<RadioSettings> radio = std::nullopt;
  TransmitterSettings transmitter = {};
};

[[nodiscard]] Configuration read_configuration(const std::filesystem::path& file);

/// As if `file` held `text`.
[[nodiscard]] Configuration parse_configuration(std::string_view text,
                                                const std::filesystem::path& file);

/// For the tools that work on one cell: the one with this id, or else the only one.
[[nodiscard]] CellEntry read_cell(const std::filesystem::path& file,
                                  std::optional<std::uint32_t> cell_id = {});

/// For the tools that work on one stream of samples: all the cells of one carrier, in the order of
/// the file, or else one cell that has no carrier. `carrier_id` chooses the carrier. `cell_id`
/// chooses that cell and those that share its carrier. With neither, the file must hold just one
/// such group.
[[nodiscard]] std::vector<CellEntry> read_carrier_cells(
    const std::filesystem::path& file, std::optional<std::uint32_t> cell_id = {},
    std::optional<std::uint32_t> carrier_id = {});

}  // namespace gfrx
