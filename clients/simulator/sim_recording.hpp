// Saves simulated slots, with what it takes to decode and to check them.
#pragma once

#include <cstdint>
#include <filesystem>
#include <span>

#include "detectors/air/samples.hpp"
#include "simulator/channels/traffic.hpp"

namespace gfrx::cli {

/// Writes the configuration BASE.cell.toml, and each cell's table: BASE.devices.csv, or with
/// several cells BASE.devices-ID.csv.
void save_cells(const std::filesystem::path& base, std::span<const CellConfig> cells);

/// Writes BASE.sigmf-data and BASE.sigmf-meta, `cell` as `save_cells` does, and the packets sent as
/// BASE.sent.jsonl.
void record_simulation(const std::filesystem::path& base, const CellConfig& cell,
                       const TrafficSource& source, SampleFormat format, std::uint64_t periods);

}  // namespace gfrx::cli
