// Saves simulated slots, with what it takes to decode and to check them.
#pragma once

#include <cstdint>
#include <filesystem>

#include "detectors/air/samples.hpp"
#include "detectors/simulation/traffic.hpp"

namespace gfrx::cli {

/// Writes BASE.sigmf-data and BASE.sigmf-meta, the configuration BASE.cell.toml for `cell` with its
/// table BASE.devices.csv, and the packets sent as BASE.sent.jsonl.
void record_simulation(const std::filesystem::path& base, const CellConfig& cell,
                       const TrafficSource& source, SampleFormat format, std::uint64_t periods);

}  // namespace gfrx::cli
