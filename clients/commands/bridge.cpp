// gfrx bridge: from a GNU Radio ZeroMQ sink to the daemon.
#include "clients/cli/command.hpp"
#include "clients/cli/terminal.hpp"
#include "clients/commands/connection_options.hpp"
#include "clients/commands/input_options.hpp"
#include "clients/commands/sink_connection.hpp"
#include "clients/traffic/feeder.hpp"
#include "clients/traffic/slot_packer.hpp"
#include "detectors/config/text.hpp"
#include "detectors/recording/gnuradio_stream.hpp"

namespace gfrx::cli {
namespace {

struct BridgeOptions {
  std::string source = "tcp://127.0.0.1:5555";
  std::string topic;
  BatchOptions batches{{}, SampleFormat::cf32, SampleLayout::antenna_major, {}, true};
  std::optional<std::uint64_t> slots;
  CellOptions cell;
  InputOptions input;
  ConnectionOptions connection{ConnectionOptions::Socket::ingest};
};

class Bridge final : public BatchSource {
 public:
  Bridge(const Cell& cell, const BridgeOptions& options)
      : options_(options),
        shape_{cell.antennas(), cell.symbols()},
        source_{"",
                options.input.file.applied_to({}),
                options.input.file.layout.value_or(SampleLayout::symbol_major),
                {}},
        packer_(cell, options.batches),
        slots_(cell, source_, options.input.stream, log_, [this](CutSlot& slot) { forward(slot); }),
        messages_(source_.type, shape_, [this](Run& run) { slots_.push(run); }),
        sink_(options.source, options.topic) {
    log_.tell = [this](const std::string& event) { warn_seldom(event); };
  }

  [[nodiscard]] std::optional<OutgoingBatch> next() override {
    while (!packer_.ready() && !finished()) {
      if (const auto message = sink_.receive(std::chrono::milliseconds(100))) {
        take(*message);
      } else {
        idle();
        break;
      }
    }
    if (finished()) {
      packer_.flush();
    }
    return packer_.take();
  }

  [[nodiscard]] bool live() const override { return !finished(); }

  [[nodiscard]] std::string summary() const {
    return fmt::format(
        "stream   {} gaps that took {} slots, {} boundary moves, {} restarts, {} slots passed over "
        "before the boundary was found, {} unreadable messages\n",
        log_.gaps, log_.lost_slots, log_.boundary_moves, log_.restarts, log_.skipped_slots,
        unreadable_);
  }

 private:
  using Clock = std::chrono::steady_clock;

  [[nodiscard]] bool finished() const {
    return interrupted() || forwarded_ >= options_.slots.value_or(UINT64_MAX);
  }

  void forward(CutSlot& slot) {
    if (!finished()) {
      show("forwarding slots to the daemon");
      packer_.push(std::move(slot));
      ++forwarded_;
      skipped_before_ = log_.skipped_slots;
    }
  }

  void take(std::span<const char> message) {
    if (!messages_.push(message)) {
      ++unreadable_;
      warn_seldom("dropped a message whose tags cannot be read");
    }
    last_message_ = Clock::now();
    if (!slots_.locked() && log_.skipped_slots > skipped_before_ + 32) {
      show(no_pilots);
    }
  }

  void idle() {
    if (sink_.take_loss()) {
      messages_.disconnect();
    }
    if (Clock::now() - last_message_ < std::chrono::seconds(1)) {
      return;
    }
    messages_.drain();
    slots_.drain();
    packer_.flush();
    show(stall_reason());
  }

  [[nodiscard]] std::string stall_reason() const {
    const std::string address = printable(options_.source);
    if (sink_.sink_kind() == nullptr) {
      return fmt::format("waiting for a ZeroMQ PUSH or PUB sink at {}; is the flowgraph running?",
                         address);
    }
    return fmt::format(
        "waiting for samples from the {} sink at {}{}; {} of a slot's {} have come{}",
        sink_.sink_kind(), address,
        options_.topic.empty() ? "" : " with the key " + in_quotes(options_.topic),
        slots_.leftover() % shape_.values(), shape_.values(),
        slots_.locked() ? "" : ", and no pilots have shown the boundary yet");
  }

  void show(std::string_view state) {
    if (state != state_) {
      state_ = state;
      fmt::print(stderr, "gfrx bridge: {}\n", state_);
    }
  }

  /// A burst of ten, then one a second. The summary counts them all.
  void warn_seldom(const std::string& event) {
    const auto now = Clock::now();
    warned_until_ = std::max(warned_until_, now - std::chrono::seconds(10));
    if (warned_until_ < now) {
      warned_until_ += std::chrono::seconds(1);
      warn(event);
    }
  }

  static constexpr const char* no_pilots =
      "waiting for pilots: samples come, but nothing in them shows the slot boundary. If devices "
      "are sending, record some samples and run gfrx doctor on them";

  const BridgeOptions& options_;
  SlotShape shape_;
  RecordingInfo source_;
  StreamLog log_;
  SlotPacker packer_;
  SlotStream slots_;
  GnuRadioStream messages_;
  SinkConnection sink_;
  std::string state_;
  Clock::time_point last_message_ = Clock::now();
  Clock::time_point warned_until_ = Clock::time_point::min();
  std::uint64_t skipped_before_ = 0;
  std::uint64_t forwarded_ = 0;
  std::uint64_t unreadable_ = 0;
};

class BridgeCommand final : public Command {
 public:
  void declare(Options& options) override {
    options.add("--source,source", options_.source, "The address of the PUSH or PUB sink")
        .value_name("ADDRESS");
    options_.cell.declare(options);
    options.add("--topic", options_.topic, "Of a PUB sink, take only this key").value_name("KEY");
    options_.batches.declare_format(options);
    options.add("--slots", options_.slots, "Stop after this many; by default at Ctrl-C");
    options_.input.declare(options, InputOptions::Source::live);
    options_.connection.declare(options);
    options.example("gfrx bridge --config gfrx.toml tcp://127.0.0.1:5555");
    options.example(
        "gfrx bridge --config gfrx.toml --sample-type ci16 --slot-offset 0 tcp://radio:5555");
  }

  int run() override {
    const auto cell = options_.cell.load();
    catch_interrupts();
    Bridge bridge(*cell, options_);
    Feeder feeder(options_.connection.endpoint(options_.cell.config), {.wait_seconds = 0});
    const Account account = feeder.run(bridge);
    fmt::print("{}{}", describe(account, feeder.seconds()), bridge.summary());
    if (!account.fault.empty()) {
      throw std::runtime_error(account.fault);
    }
    return exit_ok;
  }

 private:
  BridgeOptions options_;
};

}  // namespace

std::unique_ptr<Command> make_bridge_command() { return std::make_unique<BridgeCommand>(); }

}  // namespace gfrx::cli
