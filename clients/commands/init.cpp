// gfrx init: a configuration and a device table that work as they are.
#include <cerrno>
#include <filesystem>
#include <fstream>

#include "clients/cli/command.hpp"
#include "detectors/air/limits.hpp"
#include "detectors/config/configuration.hpp"
#include "detectors/config/text.hpp"

namespace gfrx::cli {
namespace {

std::string starting_configuration(const CellConfig& cell, std::string_view devices) {
  return fmt::format(R"(# gfrxd --config FILE runs this, and gfrxd --check --config FILE checks it.
# Every key is described in docs/configuration.md.

[service]
ingest = "tcp://127.0.0.1:5550"   # slots come in here
results = "tcp://127.0.0.1:5551"  # packets go out here
http = "127.0.0.1:9550"           # status page, /metrics, /healthz, /readyz
workers = 0                       # 0: one for each CPU

[[cell]]
id = {}
antennas = {}
pilot_symbols = {}
data_symbols = {}
seed = {}  # selects pilots and scrambling; the devices must use the same
code = "{}"
detector = "{}"
deadline_ms = 0  # 0: never shed a slot; a full queue slows the sender instead
# A table beside this file. Only id is needed: gain_db and activity are learned where empty.
devices = {}
)",
                     cell.id, cell.antennas, cell.pilot_symbols, cell.data_symbols, cell.seed,
                     cell.code, cell.detector, devices);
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
    options.heading("The cell");
    options.add("--antennas", cell_.antennas, "Of the array").range(1, limits::antennas);
    options.add("--pilot-symbols", cell_.pilot_symbols, "In a slot")
        .range(1, limits::symbols_per_slot - 1);
    options.add("--data-symbols", cell_.data_symbols, "In a slot")
        .range(1, limits::symbols_per_slot - 1);
    options.add("--seed", cell_.seed, "Selects pilots and scrambling").range(0, limits::seed);
    options.add("--code", cell_.code, "A built-in code, or none").value_name("NAME");
    options.add("--devices", devices_, "With ids from 0").range(1, limits::devices_per_cell);
    options.example("gfrx init");
    options.example("gfrx init site --antennas 16 --devices 40");
  }

  int run() override {
    const bool is_file = lower_case(path_.extension().string()) == ".toml";
    const auto config = (is_file ? path_ : path_ / "gfrx.toml").lexically_normal();
    const auto table = config.parent_path() / "devices.csv";
    for (const auto& file : {config, table}) {
      if (!force_ && std::filesystem::exists(file)) {
        throw std::invalid_argument(
            fmt::format("{} exists already; --force replaces it", printable(file.string())));
      }
    }
    // Nothing is written that the daemon would refuse.
    const std::string trial = starting_configuration(cell_, std::to_string(devices_));
    std::ignore = parse_configuration(trial, config).cells.front().build();

    std::string rows = "id,gain_db,activity\n";
    for (int id = 0; id < devices_; ++id) {
      rows += fmt::format("{},,\n", id);
    }
    std::filesystem::create_directories(std::filesystem::absolute(config).parent_path());
    write_new_file(table, rows);
    write_new_file(config, starting_configuration(cell_, "\"devices.csv\""));
    fmt::print(
        "Wrote {0} and {1}. To try them:\n  gfrxd --config {0} &\n  gfrx send --config {0}\n",
        printable(config.string()), printable(table.string()));
    return exit_ok;
  }

 private:
  std::filesystem::path path_ = ".";
  bool force_ = false;
  CellConfig cell_;
  int devices_ = 128;
};

}  // namespace

std::unique_ptr<Command> make_init_command() { return std::make_unique<InitCommand>(); }

}  // namespace gfrx::cli
