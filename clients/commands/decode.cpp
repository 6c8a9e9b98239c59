// gfrx decode: the packets of a recording, without a daemon.
#include <fmt/format.h>
#include <unistd.h>

#include <cstdio>
#include <nlohmann/json.hpp>

#include "clients/cli/command.hpp"
#include "clients/cli/terminal.hpp"
#include "clients/commands/cores.hpp"
#include "clients/commands/counted.hpp"
#include "clients/commands/playback.hpp"
#include "radio/decoding/period_decoder.hpp"
#include "support/sealing/key_file.hpp"
#include "support/sealing/seal_checker.hpp"

namespace gfrx::cli {
namespace {

/// Sets `key` to `value` in steps of 1 / `scale`, or removes it if there is no value.
void set_rounded(nlohmann::ordered_json& object, std::string_view key, std::optional<float> value,
                 double scale) {
  if (value && std::isfinite(*value)) {
    object[key] = std::round(*value * scale) / scale;
  } else {
    object.erase(key);
  }
}

class DecodeCommand final : public Command {
 public:
  void declare(Options& options) override {
    options.add("recording", path_, "SigMF, .npy or raw samples; - is standard input")
        .required()
        .value_name("FILE");
    cell_options_.declare(options);
    options.add_flag("--json", json_, "Print only packets, one JSON object a line");
    options.add("--network-key", network_key_, "Print only readings that are authentic and new")
        .value_name("FILE");
    options.add("--threads", threads_, "By default one for each core; the packets are the same")
        .range(1, 1024);
    input_.declare(options, InputOptions::Source::file);
    carrier_.declare(options);
    options.example("gfrx decode --config gfrx.toml capture.sigmf-meta");
    options.example(
        "gfrx decode --config gfrx.toml --json --sample-type ci16 --slot-offset auto iq.bin");
    options.example("gfrx decode --config gfrx.toml --sample-type cu8 --sample-rate 1.6e6 rtl.bin");
  }

  int run() override {
    if (network_key_) {
      seals_.emplace(read_aes_key(*network_key_));
    }
    const CellGroup group = carrier_.load(cell_options_);
    Playback playback(group, path_, input_, carrier_);
    several_cells_ = group.wanted() > 1;
    bool coded = false;
    for (std::size_t cell = 0; cell < group.cells.size(); ++cell) {
      coded |= group.chosen.value_or(cell) == cell && group.cells[cell]->packets() != nullptr;
    }
    if (!coded) {
      warn("the cell's code is \"none\", so there are no packets to print");
    }
    catch_interrupts();
    ProgressBar progress("decode", playback.expected_slots());
    PeriodDecoder decoder(group.pointers(), threads_.value_or(allowed_cores()),
                          [&](const Cell& cell, const Report& report) {
                            print_packets(cell, report, progress);
                            progress.update(decoder.counts().slots,
                                            counted(decoder.counts().packets, "packet"));
                          });
    for (auto slot = playback.next(); slot && std::ferror(stdout) == 0; slot = playback.next()) {
      decoder.push(*slot);
    }
    decoder.finish();
    progress.clear();
    summarise(decoder.counts(), coded, playback);
    summarise_seals();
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
    CheckedPayload checked;
    if (seals_) {
      checked = seals_->check({device.id, cell.config().id, report.slot}, report.payload(index));
      if (checked.verdict != SealVerdict::fresh) {
        return;
      }
    }
    const std::string reading = fmt::format("{:02x}", fmt::join(checked.reading, ""));
    const float snr_db = std::isfinite(device.snr_db) ? device.snr_db : 0;
    const std::string payload = fmt::format("{:02x}", fmt::join(report.payload(index), ""));
    if (json_) {
      packet_["cell"] = cell.config().id;
      packet_["slot"] = report.slot;
      packet_["device"] = device.id;
      packet_["payload"] = payload;
      if (seals_) {
        packet_["counter"] = *checked.new_counter;
        packet_["reading"] = reading;
      }
      set_rounded(packet_, "snr_db", snr_db, 10);
      set_rounded(packet_, "carrier_offset_degrees", device.offset, 10);
      set_rounded(packet_, "carrier_offset_hz", device.offset_hz, 10);
      set_rounded(packet_, "delay_us", device.delay_us, 100);
      std::puts(packet_.dump().c_str());
      return;
    }
    const auto cell_column = [this](const auto& text) {
      return several_cells_ ? fmt::format("{:>10} ", text) : "";
    };
    if (!std::exchange(header_printed_, true)) {
      fmt::print("{}{:>10} {:>10} {:>7}  {}\n", cell_column("cell"), "slot", "device", "SNR dB",
                 seals_ ? " counter  reading" : "payload");
    }
    fmt::print("{}{:>10} {:>10} {:>7.1f}  {}\n", cell_column(cell.config().id), report.slot,
               device.id, snr_db,
               seals_ ? fmt::format("{:>8}  {}", *checked.new_counter, reading) : payload);
  }

  void summarise(const DecodeCounts& counts, bool coded, const Playback& playback) const {
    const bool passed_over = playback.skipped_slots() > 0;
    if (counts.invalid_slots > 0) {
      warn(counted(counts.invalid_slots, "slot holds", "slots hold") +
           " NaN, infinity or absurd values");
    }
    if (counts.incomplete_periods > 0) {
      warn(counted(counts.incomplete_periods, "packet period lacks some of its slots",
                   "packet periods lack some of their slots"));
    }
    if (counts.unlisted_packets > 0) {
      warn(counted(counts.unlisted_packets, "packet") + " came from ids that are not listed");
    }
    if (coded && (counts.slots > 0 || passed_over) &&
        (counts.packets == 0 || counts.mostly_lost())) {
      warn(fmt::format("{} decoded; gfrx doctor, with the same arguments, can say why",
                       counts.packets == 0 ? "nothing" : "little"));
    }
    if (json_) {
      return;
    }
    if (const auto lock = playback.carrier_lock()) {
      fmt::print(stderr, "carrier: {}\n", describe(*lock));
    }
    if (counts.faint_signals > 0) {
      fmt::print(stderr, "{} that may be noise did not decode\n",
                 counted(counts.faint_signals, "faint signal"));
    }
    fmt::print(stderr, "{}, {}, {}\n", counted(counts.slots, "slot"),
               counted(counts.packets, "packet"), counted(counts.crc_failures, "CRC failure"));
  }

  void summarise_seals() const {
    if (seals_ && (!json_ || seals_->counts().rejected() > 0)) {
      fmt::print(stderr, "{}\n", seals_->counts().summary());
    }
  }

  std::filesystem::path path_;
  std::optional<std::filesystem::path> network_key_;
  std::optional<SealChecker> seals_;  ///< The decoder reports one period at a time, in order.
  CellOptions cell_options_;
  InputOptions input_;
  CarrierOptions carrier_;
  std::optional<int> threads_;
  nlohmann::ordered_json packet_;  ///< Building one anew costs a quarter as much as decoding it.
  bool several_cells_ = false;
  bool json_ = false;
  bool header_printed_ = false;
  bool to_terminal_ = isatty(STDOUT_FILENO) != 0;
};

}  // namespace

std::unique_ptr<Command> make_decode_command() { return std::make_unique<DecodeCommand>(); }

}  // namespace gfrx::cli
