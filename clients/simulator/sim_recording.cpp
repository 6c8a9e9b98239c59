#include "clients/simulator/sim_recording.hpp"

#include <algorithm>
#include <fstream>
#include <stdexcept>

#include <fmt/format.h>

#include "clients/cli/terminal.hpp"
#include "detectors/coding/code_table.hpp"
#include "detectors/config/device_table.hpp"
#include "detectors/recording/sigmf_writer.hpp"

namespace gfrx::cli {
namespace {

std::string toml_string(const std::string& text) {
  std::string quoted = "\"";
  for (const unsigned char c : text) {
    const bool plain = c >= ' ' && c != '"' && c != '\\' && c != 0x7F;
    quoted += plain ? std::string(1, static_cast<char>(c)) : fmt::format("\\u{:04X}", c);
  }
  return quoted + '"';
}

std::string cell_as_toml(const CellConfig& cell, const std::filesystem::path& table) {
  const std::string code =
      is_built_in_code(cell.code) ? cell.code : std::filesystem::absolute(cell.code).string();
  return fmt::format(
      "[[cell]]\nid = {}\nantennas = {}\npilot_symbols = {}\ndata_symbols = {}\nseed = {}\n"
      "code = {}\npilots = \"{}\"\ndevices = {}\n",
      cell.id, cell.antennas, cell.pilot_symbols, cell.data_symbols, cell.seed, toml_string(code),
      cell.pilots == PilotMode::hopping ? "hopping" : "fixed",
      toml_string(table.filename().string()));
}

void check_written(std::ostream& out, const std::filesystem::path& file) {
  if (!out.flush()) {
    throw std::runtime_error(fmt::format("cannot write {}", file.string()));
  }
}

void save_text(const std::filesystem::path& file, const std::string& text) {
  std::ofstream out(file);
  check_written(out << text, file);
}

/// A recording has one scale, so it must fit the loudest slot.
float scale_for_all(const TrafficSource& source, SampleFormat format, std::uint64_t periods) {
  if (format == SampleFormat::cf32) {
    return 1;
  }
  float scale = fitting_scale(format, source.generate(0).front().samples);
  for (std::uint64_t period = 0; period < periods && !interrupted(); ++period) {
    for (const SimulatedSlot& slot : source.generate(period)) {
      scale = std::max(scale, fitting_scale(format, slot.samples));
    }
  }
  return scale;
}

}  // namespace

void record_simulation(const std::filesystem::path& base, const CellConfig& cell,
                       const TrafficSource& source, SampleFormat format, std::uint64_t periods) {
  SigmfWriter writer(base, {.antennas = cell.antennas,
                            .symbols = cell.pilot_symbols + cell.data_symbols,
                            .format = format,
                            .scale = scale_for_all(source, format, periods),
                            .description = "Simulated by gfrx sim",
                            .sample_rate = {}});
  const auto beside = [&writer](const char* ending) {
    return std::filesystem::path(writer.metadata_path()).replace_extension(ending);
  };
  save_text(beside(".devices.csv"), format_device_table(cell.devices));
  save_text(beside(".cell.toml"), cell_as_toml(cell, beside(".devices.csv")));
  std::ofstream sent(beside(".sent.jsonl"));
  ProgressBar progress("record", periods);
  for (std::uint64_t period = 0; period < periods && !interrupted(); ++period) {
    progress.update(period);
    for (const SimulatedSlot& slot : source.generate(period)) {
      writer.write(slot.slot, slot.samples);
      for (const SentDevice& device : slot.truth) {
        if (device.payload) {
          sent << fmt::format("{{\"slot\":{},\"device\":{},\"payload\":\"{:02x}\"}}\n", slot.slot,
                              device.id, fmt::join(*device.payload, ""));
        }
      }
    }
  }
  writer.flush();
  check_written(sent, beside(".sent.jsonl"));
}

}  // namespace gfrx::cli
