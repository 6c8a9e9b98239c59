// gfrx init: a configuration and a device table that work as they are.
#include <cerrno>
#include <filesystem>
#include <fstream>

#include <fmt/format.h>

#include "clients/cli/command.hpp"
#include "detectors/air/limits.hpp"
#include "detectors/coding/nr_ldpc.hpp"
#include "simulator/channels/scenario.hpp"
#include "simulator/town/town_configuration.hpp"
#include "support/config/cell_writer.hpp"
#include "support/config/configuration.hpp"
#include "support/text/text.hpp"

namespace gfrx::cli {
namespace {

std::string starting_carrier(const Carrier& carrier) {
  return fmt::format(R"(# The OFDM grid. These values are those of LTE at 1.4 MHz.
[[carrier]]
id = {}
sample_rate = {}  # Hz
fft_size = {}
cyclic_prefix = [{}]  # samples

)",
                     carrier.id, carrier.sample_rate, carrier.fft_size,
                     fmt::join(carrier.cyclic_prefix, ", "));
}

std::string starting_tile(const Tile& tile) {
  return fmt::format(R"(carrier = {}
first_subcarrier = {}  # 0 is the centre of the carrier
subcarriers = {}
max_offset_hz = {}  # how far a device may be off the frequency that they share
)",
                     tile.carrier.id, tile.first_subcarrier, tile.subcarriers, tile.max_offset_hz);
}

std::string starting_senders(const CellConfig& cell, std::string_view devices) {
  if (cell.pilots == PilotMode::open) {
    return "pilots = \"open\"  # any 32-bit id may send\n";
  }
  return fmt::format(
      "# A table beside this file. Only id is needed: gain_db and activity are learned where "
      "empty.\ndevices = {}\n",
      devices);
}

std::string starting_configuration(const CellConfig& cell, std::string_view devices) {
  return fmt::format(
      R"(# gfrxd --config FILE runs this, and gfrxd --check --config FILE checks it.
# Every key is described in docs/configuration.md.

[service]
ingest = "tcp://127.0.0.1:5550"   # slots come in here
results = "tcp://127.0.0.1:5551"  # packets go out here
http = "127.0.0.1:9550"           # status page, /metrics, /healthz, /readyz
workers = 0                       # 0: one for each CPU

{}[[cell]]
id = {}
{}antennas = {}
pilot_symbols = {}
data_symbols = {}
seed = {}  # selects pilots and scrambling; the devices must use the same
code = {}
{}{}detector = "{}"
deadline_ms = 0  # 0: never shed a slot; a full queue slows the sender instead
{})",
      cell.tile ? starting_carrier(cell.tile->carrier) : "", cell.id,
      cell.tile ? starting_tile(*cell.tile) : "", cell.antennas, cell.pilot_symbols,
      cell.data_symbols, cell.seed, toml_string(cell.code),
      cell.payload_bytes ? fmt::format("payload_bytes = {}\n", *cell.payload_bytes) : "",
      cell.slots_per_packet ? fmt::format("slots_per_packet = {}\n", *cell.slots_per_packet) : "",
      cell.detector, starting_senders(cell, devices));
}

void write_new_file(const std::filesystem::path& path, const std::string& text) {
  std::ofstream file(path, std::ios::binary);
  file << text;
  file.close();
  if (!file) {
    const std::string cause = std::generic_category().message(errno);
    throw std::runtime_error(fmt::format("cannot write {}: {}", printable(path.string()), cause));
  }
}

class InitCommand final : public Command {
 public:
  void declare(Options& options) override {
    options.add("path", path_, "A folder, or a file that ends in .toml").value_name("PATH");
    options.add_flag("--force", force_, "Replace files that are there");
    options.add_flag("--town", town_, "A whole network: four open cells and a beacon in 180 kHz");
    options.heading("The cell");
    options.add_flag("--carrier", on_carrier_, "On an OFDM carrier, as a real radio needs");
    options.add("--subcarriers", subcarriers_, "Of that carrier (12)").range(1, Carrier{}.fft_size);
    options.add_flag("--open", open_, "Any id may send, so there is no table of devices");
    options.add("--antennas", antennas_, "Of the array (64; in the town, 8)")
        .range(1, limits::antennas);
    options.add("--pilot-symbols", pilot_symbols_, "In a slot (60; 72 on 12 subcarriers; open, 64)")
        .range(1, limits::symbols_per_slot - 1);
    options.add("--data-symbols", data_symbols_, "In a slot (68; 96 on 12 subcarriers; open, 104)")
        .range(1, limits::symbols_per_slot - 1);
    options.add("--seed", seed_, "Selects pilots and scrambling").range(0, limits::seed);
    options.add("--code", code_, "A built-in code, or none (ccsds-128-64; open, nr-ldpc)")
        .value_name("NAME");
    options.add("--payload-bytes", payload_bytes_, "Of a packet under nr-ldpc (9)")
        .range(limits::least_payload_bytes, limits::payload_bytes);
    options.add("--slots-per-packet", slots_per_packet_, "Under nr-ldpc (1)")
        .range(1, limits::slots_per_packet);
    options.add("--devices", devices_, "With ids from 0 (128)").range(1, limits::devices_per_cell);
    options.example("gfrx init");
    options.example("gfrx init site --town");
    options.example("gfrx init site --antennas 16 --devices 40");
    options.example("gfrx init site --carrier --open --antennas 2");
  }

  int run() override {
    const bool is_file = lower_case(path_.extension().string()) == ".toml";
    const auto config = (is_file ? path_ : path_ / "gfrx.toml").lexically_normal();
    if (town_) {
      write_town(config);
    } else {
      write_cell(config);
    }
    return exit_ok;
  }

 private:
  void check_new(const std::filesystem::path& file) const {
    if (!force_ && std::filesystem::exists(file)) {
      throw std::invalid_argument(
          fmt::format("{} exists already; --force replaces it", printable(file.string())));
    }
  }

  void write_town(const std::filesystem::path& config) const {
    if (subcarriers_ || pilot_symbols_ || data_symbols_ || code_ || payload_bytes_ ||
        slots_per_packet_ || devices_) {
      throw std::invalid_argument(
          "--town takes only --antennas and --seed; change the rest in the file that it writes");
    }
    check_new(config);
    const std::string text =
        town::configuration_text(antennas_.value_or(town::default_antennas), seed_);
    std::ignore = parse_configuration(text, config).cells.front().build();
    std::filesystem::create_directories(std::filesystem::absolute(config).parent_path());
    write_new_file(config, text);
    fmt::print("Wrote {0}. To simulate a town on it:\n  gfrx town --config {0}\n",
               printable(config.string()));
  }

  void write_cell(const std::filesystem::path& config) const {
    const CellConfig cell = chosen_cell();
    const int devices = devices_.value_or(Population{}.devices);
    const auto table = config.parent_path() / "devices.csv";
    check_new(config);
    if (!open_) {
      check_new(table);
    }
    // Nothing is written that the daemon would refuse.
    const std::string trial = starting_configuration(cell, std::to_string(devices));
    std::ignore = parse_configuration(trial, config).cells.front().build();

    std::filesystem::create_directories(std::filesystem::absolute(config).parent_path());
    if (!open_) {
      std::string rows = "id,gain_db,activity\n";
      for (int id = 0; id < devices; ++id) {
        rows += fmt::format("{},,\n", id);
      }
      write_new_file(table, rows);
    }
    write_new_file(config, starting_configuration(cell, "\"devices.csv\""));
    show_next_steps(printable(config.string()), printable(table.string()), cell);
  }

  [[nodiscard]] CellConfig chosen_cell() const {
    if (open_ && devices_) {
      throw std::invalid_argument("an open cell needs no --devices");
    }
    CellConfig cell;
    if (on_carrier_ || subcarriers_) {
      cell = field_cell(subcarriers_.value_or(Tile{}.subcarriers));
    }
    if (open_) {
      const std::optional<Tile> tile = cell.tile;
      cell = open_cell();
      cell.tile = tile;
    }
    cell.antennas = antennas_.value_or(CellConfig{}.antennas);
    cell.seed = seed_;
    cell.pilot_symbols = pilot_symbols_.value_or(cell.pilot_symbols);
    const int width = cell.tile ? cell.tile->subcarriers : 1;
    const int to_fill_tile = (width - (cell.pilot_symbols + cell.data_symbols) % width) % width;
    cell.data_symbols = data_symbols_.value_or(cell.data_symbols + to_fill_tile);
    cell.slots_per_packet = slots_per_packet_;
    cell.code = code_.value_or(payload_bytes_ ? std::string(nr_ldpc::name) : cell.code);
    cell.payload_bytes =
        payload_bytes_ || cell.code != nr_ldpc::name ? payload_bytes_ : open_cell().payload_bytes;
    return cell;
  }

  void show_next_steps(const std::string& config, const std::string& table,
                       const CellConfig& cell) const {
    fmt::print("Wrote {0}{1}. To try {2}:\n  gfrxd --config {0} &\n  gfrx send --config {0}\n",
               config, open_ ? "" : " and " + table, open_ ? "it" : "them");
    if (cell.tile) {
      fmt::print(
          "To make a recording as a radio would, and decode it:\n"
          "  gfrx sim --config {0} --field -n 100 --record-carrier air\n"
          "  gfrx decode --config {0} air.sigmf-meta\n",
          config);
    }
  }

  std::filesystem::path path_ = ".";
  bool force_ = false;
  bool on_carrier_ = false;
  bool open_ = false;
  bool town_ = false;
  std::optional<int> antennas_;
  std::uint32_t seed_ = CellConfig{}.seed;
  std::optional<int> subcarriers_;
  std::optional<int> pilot_symbols_;
  std::optional<int> data_symbols_;
  std::optional<std::string> code_;
  std::optional<int> payload_bytes_;
  std::optional<int> slots_per_packet_;
  std::optional<int> devices_;
};

}  // namespace

std::unique_ptr<Command> make_init_command() { return std::make_unique<InitCommand>(); }

}  // namespace gfrx::cli
