// gfrx town: a planner, which runs a simulated town in the closed loop.
#include <cerrno>
#include <fstream>

#include "clients/cli/command.hpp"
#include "clients/cli/terminal.hpp"
#include "clients/commands/connection_options.hpp"
#include "clients/commands/cores.hpp"
#include "clients/town/closed_loop.hpp"
#include "clients/town/daemon_decoding.hpp"
#include "clients/town/live_town.hpp"
#include "clients/town/town_map.hpp"
#include "detectors/air/limits.hpp"
#include "support/sealing/key_file.hpp"
#include "support/text/text.hpp"

namespace gfrx::cli {
namespace {

/// Without --duration, a run is cut to about so many readings.
constexpr double usual_readings = 4000;

/// A file is tried before the run, and keeps its contents until the run is over.
void write_town_file(const std::optional<std::filesystem::path>& path,
                     const std::optional<std::string>& text) {
  if (!path) {
    return;
  }
  std::ofstream file(*path, std::ios::binary | (text ? std::ios::trunc : std::ios::app));
  file << text.value_or("");
  file.close();
  if (!file) {
    const std::string cause = std::generic_category().message(errno);
    throw std::invalid_argument(
        fmt::format("cannot write {}: {}", printable(path->string()), cause));
  }
}

class TownCommand final : public Command {
 public:
  void declare(Options& options) override {
    options.add("-c,--config", config_, "The network; by default that of gfrx init --town")
        .value_name("FILE");
    options.add("--carrier", carrier_, "Its id, if the file has several");
    options.add_flag("--json", json_, "Print the result as one JSON object");
    options.add("--map", map_, "Draw the devices by their outcome, as SVG").value_name("FILE");
    options.add("--csv", csv_, "Write a row for each device").value_name("FILE");
    options.add("--seed", plan_.seed, "The same seed gives the same town and result");
    options.add("--threads", threads_, "By default one for each core").range(1, 256);
    declare_traffic(options);
    declare_environment(options);
    options.heading("Through a running daemon");
    options.add_flag("--live", live_, "Send the slots to it, in real time, and show the readings");
    options.add("--network-key", network_key_, "Seal under this key, which no real device may use")
        .value_name("FILE");
    options.add("--results", results_, "Its packets; by default as in --config")
        .value_name("ADDRESS");
    connection_.declare(options);
    options.example("gfrx town --map town.svg");
    options.example("gfrx town --radius 3000 --antennas 4 --devices 50000 --interval 3600");
    options.example("gfrx town --load 14");
    options.example("gfrx town --wake --devices 2000");
    options.example("gfrx town -c gfrx.toml --live --network-key test.key");
  }

  int run() override {
    make_plan();
    warn_of_range();
    const auto decoding = make_decoding();
    const bool shows_readings = live_ && !json_;
    town::ClosedLoop loop(plan_, *decoding, shows_readings ? town::print_reading : nullptr);
    write_town_file(map_, {});
    write_town_file(csv_, {});
    catch_interrupts();
    if (shows_readings) {
      town::print_reading_heading();
    }
    simulate(loop);

    const Json summary = town::summarise(plan_, loop.ledger());
    fmt::print("{}", json_ ? summary.dump() + "\n" : town::summary_text(summary));
    const auto devices = town::device_outcomes(loop.ledger());
    write_town_file(map_, town::draw_map(plan_, devices));
    write_town_file(csv_, town::device_csv(devices));
    if (!loop.done()) {
      throw std::runtime_error("interrupted; the figures are of the run so far");
    }
    return exit_ok;
  }

 private:
  void declare_traffic(Options& options) {
    const auto seconds = [&options](const char* name, auto& target, const char* help, double low,
                                    double high) {
      options.add(name, target, help).range(low, high).value_name("SECONDS");
    };
    options.heading("Traffic");
    options.add("--devices", devices_, "In the town (20000, or as many as the cells list)")
        .range(1, town::Plan::most_devices);
    seconds("--interval", interval_s_, "Between the readings of one device (900)", 1e-3, 1e9);
    options.add("--rate", rate_, "Instead, the readings a second of the whole town")
        .range(1e-6, 1e6);
    options.add("--load", load_, "Instead, the mean packets in a cell's slot, without receipts")
        .range(1e-6, town::Plan::most_load);
    options.add_flag("--wake", plan_.wake, "Instead, all devices take one reading at once");
    options.add_flag("--receipts", receipts_, "Devices want receipts, even with --load");
    options.add_flag("--no-receipts", no_receipts_, "Devices send each reading once");
    options.add("--tries", tries_, "The most for one reading (8); 0, as with --wake, is no limit")
        .range(0, 1000);
    seconds("--duration", duration_s_, "In which readings are taken (30, or less if they are many)",
            1e-3, town::Plan::most_seconds);
    seconds("--patience", plan_.patience_s, "After that, the longest wait for devices to finish", 0,
            town::Plan::most_seconds);
  }

  void declare_environment(Options& options) {
    town::Environment& town = plan_.environment;
    const auto add = [&options](const char* name, auto& target, const char* help, double low,
                                double high, const char* unit) {
      options.add(name, target, help).range(low, high).value_name(unit);
    };
    options.heading("The town");
    add("--radius", town.radius_m, "Of the sector in which the devices lie", 50, 1e5, "METRES");
    add("--shadowing", town.shadowing_db, "Its standard deviation", 0, 20, "DB");
    add("--extra-loss", town.extra_loss_db, "Of every device, as from a wall", -30, 100, "DB");
    add("--snr", town.snr_db, "Hold every packet at this SNR on an antenna", -40, 60, "DB");
    options.heading("The mast");
    add("--antennas", antennas_, "In place of the network's", 1, limits::antennas, "N");
    add("--beacon-power", town.beacon_dbm, "From one antenna", -30, 60, "DBM");
    add("--power-reference", power_reference_dbm_, "In place of the beacon's",
        limits::least_power_reference_dbm, limits::power_reference_dbm, "DBM");
    add("--mast-noise-figure", town.mast_noise_figure_db, "Of its receiver", 0, 40, "DB");
    add("--mast-ppm", town.mast_crystal_ppm, "The error of that receiver's crystal", -50, 50,
        "PPM");
    add("--leakage", town.leakage_db, "Its own beacon, over that receiver's noise", -20, 120, "DB");
    options.heading("The devices");
    add("--min-power", town.least_power_dbm, "The least that they can send", -60, 40, "DBM");
    add("--max-power", town.most_power_dbm, "The most", -60, 40, "DBM");
    add("--device-noise-figure", town.device_noise_figure_db, "Of their receivers", 0, 40, "DB");
    add("--ppm", town.crystal_ppm, "The tolerance of their crystals", 0, 100, "PPM");
    add("--drift", town.drift_hz, "The most, from the beacon to the packet", 0, 1000, "HZ");
  }

  void make_plan() {
    const bool rates[] = {interval_s_.has_value(), rate_.has_value(), load_.has_value(),
                          plan_.wake};
    if (std::ranges::count(rates, true) > 1) {
      throw std::invalid_argument("give only one of --interval, --rate, --load and --wake");
    }
    if (receipts_ && no_receipts_) {
      throw std::invalid_argument("give only one of --receipts and --no-receipts");
    }
    if (plan_.wake && duration_s_) {
      throw std::invalid_argument("--wake has no --duration; --patience limits its run");
    }
    if (carrier_ && !config_) {
      throw std::invalid_argument("--carrier chooses among the carriers of a --config");
    }
    plan_.cells = town::read_network({config_, carrier_, antennas_, power_reference_dbm_});
    if (receipts_ &&
        std::ranges::none_of(plan_.cells, [](auto& cell) { return cell->config().receipts; })) {
      throw std::invalid_argument("--receipts needs a cell with receipts = true");
    }
    plan_.receipts = receipts_ || (!no_receipts_ && !load_);
    plan_.most_tries = tries_.value_or(plan_.wake ? 0 : plan_.most_tries);
    if (network_key_) {
      plan_.network_key = read_aes_key(*network_key_);
    }
    plan_.skips_closing_silence = !live_;
    plan_.threads = threads_.value_or(allowed_cores());
    plan_.devices = devices_.value_or(std::min(plan_.devices, plan_.room()));
    const std::optional<double> rate = load_ ? *load_ * plan_.periods_a_second() : rate_;
    plan_.interval_s = rate ? plan_.devices / *rate : interval_s_.value_or(plan_.interval_s);
    plan_.set_duration(duration_s_.value_or(
        std::min(plan_.duration_s, usual_readings * plan_.interval_s / plan_.devices)));
    town::check_plan(plan_);
  }

  void warn_of_range() const {
    const double round_trip_us = 2e6 * plan_.environment.radius_m / town::light_m_a_s;
    for (const auto& cell : plan_.cells) {
      if (const double most_us = 1e6 * cell->config().tile->max_delay_s();
          round_trip_us > most_us + 0.05) {
        warn(fmt::format(
            "the round trip to the edge is {:.1f} us, and cell {} has a max_delay_us of {:.1f}",
            round_trip_us, cell->config().id, most_us));
        return;
      }
    }
  }

  [[nodiscard]] std::unique_ptr<town::Decoding> make_decoding() const {
    if (live_) {
      return std::make_unique<town::DaemonDecoding>(
          plan_.cell_pointers(), connection_.endpoint(config_),
          connection_.for_results(results_).endpoint(config_));
    }
    if (results_ || connection_.has_address()) {
      throw std::invalid_argument("--ingest and --results go with --live");
    }
    return std::make_unique<town::LocalDecoding>(plan_.cell_pointers(), plan_.threads);
  }

  void simulate(town::ClosedLoop& loop) const {
    const double expected =
        plan_.wake ? plan_.devices : plan_.readings_a_second() * plan_.duration_s;
    ProgressBar progress("readings", std::llround(expected));
    while (!loop.done() && !interrupted()) {
      loop.run_frame();
      if (const town::Ledger& ledger = loop.ledger(); !live_ && progress.due()) {
        const auto done = std::ranges::count(ledger.readings, true, &town::ReadingRecord::finished);
        progress.update(std::min<std::int64_t>(done, std::llround(expected)),
                        fmt::format("after {:.0f} s of the town's time", ledger.seconds));
      }
    }
    loop.finish();
  }

  town::Plan plan_;
  std::optional<std::filesystem::path> config_;
  std::optional<std::uint32_t> carrier_;
  std::optional<std::filesystem::path> map_;
  std::optional<std::filesystem::path> csv_;
  std::optional<int> threads_;
  std::optional<int> devices_;
  std::optional<int> tries_;
  std::optional<int> antennas_;
  std::optional<int> power_reference_dbm_;
  std::optional<double> interval_s_;
  std::optional<double> rate_;
  std::optional<double> load_;
  std::optional<double> duration_s_;
  bool receipts_ = false;
  bool no_receipts_ = false;
  bool json_ = false;
  bool live_ = false;
  std::optional<std::filesystem::path> network_key_;
  std::optional<std::string> results_;
  ConnectionOptions connection_{ConnectionOptions::Socket::ingest};
};

}  // namespace

std::unique_ptr<Command> make_town_command() { return std::make_unique<TownCommand>(); }

}  // namespace gfrx::cli
