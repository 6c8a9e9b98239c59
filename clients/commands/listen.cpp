// gfrx listen: the beacons of a recording, as the device library hears them.
#include <fmt/format.h>

#include <cstdio>
#include <nlohmann/json.hpp>

#include "clients/cli/command.hpp"
#include "clients/cli/terminal.hpp"
#include "clients/commands/carrier_options.hpp"
#include "clients/commands/counted.hpp"
#include "clients/firmware/device_settings.hpp"
#include "clients/firmware/recording_listener.hpp"

namespace gfrx::cli {
namespace {

class ListenCommand final : public Command {
 public:
  void declare(Options& options) override {
    constexpr int most_antennas = 1024;
    options.add("recording", path_, "SigMF, .npy or raw samples; - is standard input")
        .required()
        .value_name("FILE");
    cell_options_.declare(options);
    options.add_flag("--json", json_, "Print only beacons, one JSON object a line");
    options.add("--antennas", antennas_, "In the recording; by default as the file says, else 1")
        .range(1, most_antennas);
    options.add("--antenna", antenna_, "The one to listen to, from 0").range(0, most_antennas - 1);
    input_.declare(options, InputOptions::Source::file);
    carrier_.declare(options);
    options.example("gfrx listen --config gfrx.toml beacon.cf32");
    options.example("gfrx listen --json --sample-type cu8 --sample-rate 1.2e6 --tune 2e5 rtl.bin");
  }

  int run() override {
    const CellGroup group = carrier_.load(cell_options_);
    const Cell& cell = *group.cells.front();
    const DeviceNetwork network(cell, reach_ppm(DeviceNetwork(cell).get()));
    const std::unique_ptr<Recording> recording = open(cell);
    require_samples_in_time(recording->info());
    carrier_.tell_of_label(group, recording->info());
    RecordingListener listener(network.get(), carrier_.settings(group, recording->info()).value(),
                               {antenna_, *antennas_},
                               [this](const HeardBeacon& heard) { print(heard); });
    catch_interrupts();
    for (Run run; !interrupted() && std::ferror(stdout) == 0 && recording->read(run);) {
      if (correct(run)) {
        listener.push(run);
      }
    }
    listener.finish();
    if (!recording->warning().empty()) {
      warn(recording->warning());
    }
    summarise(listener);
    return interrupted() ? exit_failure : exit_ok;
  }

 private:
  /// As far as `gfrx decode` looks, and never less far than a device does unless that is asked for.
  [[nodiscard]] int reach_ppm(const GfrxNetwork& network) const {
    constexpr double usual_ppm = 25;
    constexpr double most_ppm = 500;
    const double hz = carrier_.frequency_range_hz.value_or(FrontEndSettings().frequency_range_hz);
    return static_cast<int>(std::clamp(std::ceil(1e6 * hz / static_cast<double>(network.frequency)),
                                       carrier_.frequency_range_hz ? 1 : usual_ppm, most_ppm));
  }

  /// Sets `antennas_`. A reader refuses a file that says it has other antennas than it expects.
  std::unique_ptr<Recording> open(const Cell& cell) {
    std::vector<int> counts = {antennas_.value_or(1)};
    if (std::error_code error;
        !antennas_ &&
        std::filesystem::status(path_, error).type() != std::filesystem::file_type::fifo &&
        path_ != "-") {
      counts.insert(counts.end(), {cell.antennas(), 2, 3, 4, 8});
    }
    std::optional<std::string> refusal;
    for (const int count : counts) {
      try {
        auto recording = open_recording(path_, {count, cell.symbols()}, input_.file);
        antennas_ = count;
        return recording;
      } catch (const std::invalid_argument& error) {
        refusal = refusal.value_or(error.what());
      }
    }
    const bool of_antennas = refusal->find("antenna") != std::string::npos;
    throw std::invalid_argument(*refusal + (of_antennas ? "; --antennas says how many" : ""));
  }

  void require_samples_in_time(const RecordingInfo& source) const {
    if (carrier_.tiles || source.holds_tiles || source.layout == SampleLayout::antenna_major ||
        source.type.component == Component::bfp9 || input_.stream.offset.value_or(0) > 0) {
      throw std::invalid_argument(
          "a device listens to samples in time, and not to slots: tiles, the antenna-major layout, "
          "bfp9 and --slot-offset are for gfrx decode");
    }
    if (antenna_ >= *antennas_) {
      throw std::invalid_argument(
          fmt::format("--antenna is {}, but the recording has {}, counted from 0; --antennas says "
                      "how many bare samples have",
                      antenna_, counted(*antennas_, "antenna")));
    }
  }

  /// Applies --skip, --swap-iq and --scale. Returns whether any values are left.
  bool correct(Run& run) const {
    const std::uint64_t skip = input_.stream.skip;
    const std::uint64_t first = std::max(run.position, skip);
    if (first >= run.position + run.values.size()) {
      return false;
    }
    run.values.erase(run.values.begin(), run.values.begin() + (first - run.position));
    run.position = first - skip;
    input_.stream.correct(run.values);
    return true;
  }

  void print(const HeardBeacon& heard) {
    const GfrxBeacon& beacon = heard.beacon;
    std::vector<std::string> receipts;
    for (const std::uint32_t receipt : std::span(beacon.receipts, beacon.receipt_count)) {
      receipts.push_back(fmt::format("{:06x}", receipt));
    }
    const double offset_hz = beacon.offset_millihz / 1e3;
    const double snr_db = beacon.snr_cdb / 100.0;
    if (json_) {
      const nlohmann::ordered_json line = {{"frame", beacon.frame},
                                           {"start", std::round(heard.start * 1e3) / 1e3},
                                           {"offset_hz", offset_hz},
                                           {"receipts", receipts},
                                           {"unread_packets", beacon.unread_packets},
                                           {"snr_db", snr_db},
                                           {"power_db", std::round(heard.power_db * 100) / 100},
                                           {"power_reference_dbm", beacon.power_reference_dbm}};
      std::puts(line.dump().c_str());
    } else {
      if (beacons_ == 0) {
        fmt::print("{:>10} {:>14} {:>10} {:>7}  {}\n", "frame", "start", "offset Hz", "SNR dB",
                   "receipts");
      }
      fmt::print("{:>10} {:>14.2f} {:>10.1f} {:>7.1f}  {}\n", beacon.frame, heard.start, offset_hz,
                 snr_db, fmt::join(receipts, " "));
    }
    std::fflush(stdout);
    ++beacons_;
    receipts_ += beacon.receipt_count;
    unread_packets_ += beacon.unread_packets;
  }

  void summarise(const RecordingListener& listener) const {
    if (listener.not_finite_samples() > 0) {
      warn(counted(listener.not_finite_samples(), "sample is", "samples are") +
           " NaN, infinity or absurd, and taken as 0");
    }
    if (listener.deaf_samples() > 0) {
      warn(counted(listener.deaf_samples(), "sample is", "samples are") +
           " tuned away from the beacon");
    }
    if (unread_packets_ > 0) {
      warn(counted(unread_packets_, "receipt packet") + " did not decode");
    }
    if (beacons_ == 0) {
      warn("no beacon heard; check the beacon's seed, --sample-rate, --tune and --antennas");
    }
    if (!json_) {
      fmt::print(stderr, "{}, {}\n", counted(beacons_, "beacon"), counted(receipts_, "receipt"));
    }
  }

  std::filesystem::path path_;
  CellOptions cell_options_;
  InputOptions input_;
  CarrierOptions carrier_;
  std::optional<int> antennas_;
  int antenna_ = 0;
  bool json_ = false;
  std::uint64_t beacons_ = 0;
  std::uint64_t receipts_ = 0;
  std::uint64_t unread_packets_ = 0;
};

}  // namespace

std::unique_ptr<Command> make_listen_command() { return std::make_unique<ListenCommand>(); }

}  // namespace gfrx::cli
