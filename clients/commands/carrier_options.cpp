#include "clients/commands/carrier_options.hpp"

#include <stdexcept>

#include "clients/cli/terminal.hpp"
#include "support/config/configuration.hpp"

namespace gfrx::cli {

void CarrierOptions::declare(Options& options) {
  constexpr double widest_range_hz = 1e6;
  options.heading("Finding a carrier");
  options.add("--carrier", id, "The carrier's id, if the file has several").value_name("ID");
  options
      .add("--sample-rate", sample_rate,
           "Of the samples; by default as the source says, else the carrier's")
      .range(1, limits::sample_rate)
      .value_name("HZ");
  options
      .add(
          "--tune", tune_hz,
          "Where the carrier's centre is in the samples; by default as the frequencies say, else 0")
      .range(-limits::sample_rate, limits::sample_rate)
      .value_name("HZ");
  options
      .add("--frequency-range", frequency_range_hz,
           "How far from there to look for it; by default 50000")
      .range(0, widest_range_hz)
      .value_name("HZ");
  options.add_flag("--no-beacon", no_beacon,
                   "Follow the devices' pilots, though the carrier has a beacon");
  options.add_flag("--tiles", tiles, "The samples are one cell's slots, after the FFT");
}

CellGroup CarrierOptions::load(const CellOptions& cell) const {
  if (std::error_code error; !std::filesystem::exists(cell.config, error)) {
    return {{cell.load()}, {}};  // It says best what is missing.
  }
  CellGroup group;
  for (const CellEntry& entry : read_carrier_cells(cell.config, cell.id, id)) {
    if (entry.config.id == cell.id) {
      group.chosen = group.cells.size();
    }
    group.cells.push_back(entry.build());
  }
  return group;
}

std::optional<FrontEndSettings> CarrierOptions::settings(const CellGroup& group,
                                                         const RecordingInfo& source) const {
  const bool on_carrier = group.cells.front()->config().tile.has_value();
  if (!on_carrier || tiles || source.holds_tiles) {
    if (tune_hz || frequency_range_hz) {
      throw std::invalid_argument(
          fmt::format("--tune and --frequency-range are for a carrier's samples in time, and {}",
                      on_carrier ? "these are tiles" : "the cell has no carrier"));
    }
    return std::nullopt;
  }
  FrontEndSettings front_end;
  front_end.sample_rate = sample_rate ? sample_rate : source.sample_rate;
  front_end.tune_hz = tune_hz;
  front_end.frequency_range_hz = frequency_range_hz.value_or(front_end.frequency_range_hz);
  front_end.ignore_beacon = no_beacon;
  return front_end;
}

void CarrierOptions::tell_of_label(const CellGroup& group, const RecordingInfo& source) const {
  if (!source.label || !settings(group, source)) {
    return;
  }
  std::string facts;
  if (source.label->sample_rate && !sample_rate) {
    facts = fmt::format(" at {} samples a second", *source.label->sample_rate);
  }
  if (source.label->centre_frequency && !tune_hz) {
    facts += fmt::format(" around {} MHz", *source.label->centre_frequency / 1e6);
  }
  if (!facts.empty()) {
    inform(fmt::format("{} is read as {}{}, according to {}", source.name, source.type.base_name(),
                       facts, source.label->source));
  }
}

}  // namespace gfrx::cli
