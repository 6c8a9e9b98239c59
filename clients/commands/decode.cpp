// gfrx decode: the packets of a recording, without a daemon.
#include <unistd.h>

#include <cstdio>

#include "clients/cli/command.hpp"
#include "clients/cli/terminal.hpp"
#include "clients/commands/playback.hpp"
#include "detectors/sync/period_decoder.hpp"

namespace gfrx::cli {
namespace {

class DecodeCommand final : public Command {
 public:
  void declare(Options& options) override {
    options.add("recording", path_, "SigMF, .npy or raw samples; - is standard input")
        .required()
        .value_name("FILE");
    cell_options_.declare(options);
    options.add_flag("--json", json_, "Print only packets, one JSON object a line");
    input_.declare(options, InputOptions::Source::file);
    options.example("gfrx decode --config gfrx.toml capture.sigmf-meta");
    options.example(
        "gfrx decode --config gfrx.toml --json --sample-type ci16 --slot-offset auto iq.bin");
  }

  int run() override {
    const auto cell = cell_options_.load();
    Playback playback(*cell, path_, input_);
    if (cell->packets() == nullptr) {
      warn("the cell's code is \"none\", so there are no packets to print");
    }
    catch_interrupts();
    ProgressBar progress("decode", playback.expected_slots());
    PeriodDecoder decoder(*cell,
                          [&](const Report& report) { print_packets(*cell, report, progress); });
    for (auto slot = playback.next(); slot && std::ferror(stdout) == 0; slot = playback.next()) {
      decoder.push(*slot);
      progress.update(decoder.counts().slots, fmt::format("{} packets", decoder.counts().packets));
    }
    decoder.finish();
    progress.clear();
    summarise(*cell, decoder.counts());
    return interrupted() ? exit_failure : exit_ok;
  }

 private:
  void print_packets(const Cell& cell, const Report& report, ProgressBar& progress) {
    for (std::size_t index = 0; index < report.devices.size(); ++index) {
      if (report.devices[index].decoded) {
        if (to_terminal_) {
          progress.clear();
        }
        print_packet(cell, report, index);
      }
    }
    std::fflush(stdout);
  }

  void print_packet(const Cell& cell, const Report& report, std::size_t index) {
    const DeviceReport& device = report.devices[index];
    const std::uint32_t id = cell.device(device.row).id;
    const float snr_db = std::isfinite(device.snr_db) ? device.snr_db : 0;
    std::string payload;
    for (const std::uint8_t byte : report.payload(index)) {
      payload += fmt::format("{:02x}", byte);
    }
    if (json_) {
      fmt::print(R"({{"cell": {}, "slot": {}, "device": {}, "payload": "{}", "snr_db": {:.1f}{}}})"
                 "\n",
                 cell.config().id, report.slot, id, payload, snr_db,
                 device.offset
                     ? fmt::format(R"(, "carrier_offset_degrees": {:.1f})", *device.offset)
                     : "");
      return;
    }
    if (!std::exchange(header_printed_, true)) {
      fmt::print("{:>10} {:>10} {:>7}  {}\n", "slot", "device", "SNR dB", "payload");
    }
    fmt::print("{:>10} {:>10} {:>7.1f}  {}\n", report.slot, id, snr_db, payload);
  }

  void summarise(const Cell& cell, const DecodeCounts& counts) const {
    if (counts.invalid_slots > 0) {
      warn(fmt::format("{} slots hold NaN, infinity or absurd values", counts.invalid_slots));
    }
    if (counts.incomplete_periods > 0) {
      warn(fmt::format("{} packet periods lack some of their {} slots", counts.incomplete_periods,
                       cell.slots_per_packet()));
    }
    if (counts.slots > 0 && cell.packets() != nullptr &&
        (counts.packets == 0 || counts.crc_failures > counts.packets)) {
      warn(fmt::format("{} decoded; gfrx doctor, with the same arguments, can say why",
                       counts.packets == 0 ? "nothing" : "little"));
    }
    if (!json_) {
      fmt::print(stderr, "{} slots, {} packets, {} CRC failures\n", counts.slots, counts.packets,
                 counts.crc_failures);
    }
  }

  std::filesystem::path path_;
  CellOptions cell_options_;
  InputOptions input_;
  bool json_ = false;
  bool header_printed_ = false;
  bool to_terminal_ = isatty(STDOUT_FILENO) != 0;
};

}  // namespace

std::unique_ptr<Command> make_decode_command() { return std::make_unique<DecodeCommand>(); }

}  // namespace gfrx::cli
