// gfrx bridge: from an SDR or a GNU Radio ZeroMQ sink to the daemon.
#include "clients/bridge/bridge.hpp"

#include "clients/cli/command.hpp"
#include "clients/cli/terminal.hpp"
#include "clients/commands/beacon_setup.hpp"
#include "clients/commands/carrier_options.hpp"
#include "clients/commands/connection_options.hpp"
#include "radio/sources/gnuradio_source.hpp"
#include "radio/sources/soapy_radio.hpp"
#include "radio/sources/soapy_source.hpp"
#include "support/config/configuration.hpp"
#include "support/text/text.hpp"

namespace gfrx::cli {
namespace {

constexpr const char* default_sink = "tcp://127.0.0.1:5555";
constexpr double most_queue_mib = 65536;

class BridgeCommand final : public Command {
 public:
  void declare(Options& options) override {
    options
        .add("--source,source", sink_,
             fmt::format(
                 "The address of a PUSH or PUB sink; by default the [radio] of --config, else {}",
                 default_sink))
        .value_name("ADDRESS");
    cell_.declare(options);
    options.add("--topic", topic_, "Of a PUB sink, take only this key").value_name("KEY");
    batches_.declare_format(options);
    options.add("--slots", slots_, "Stop after this many; by default at Ctrl-C");
    declare_http(options, http_, "127.0.0.1:9551");
    options
        .add("--queue-mib", queue_mib_, "Room for waiting samples, and as much for waiting slots")
        .range(1, most_queue_mib);
    input_.declare(options, InputOptions::Source::live);
    carrier_.declare(options);
    connection_.declare(options);
    options.heading("Beacon");
    options.add_flag("--beacon", beacon_,
                     "Also send the carrier's beacon, by [transmitter] or [radio]");
    options.add("--results", results_, "Where it hears of packets; by default as in --config")
        .value_name("ADDRESS");
    declare_lead(options, lead_s_);
    options.example("gfrx bridge --config gfrx.toml --http 127.0.0.1:9551");
    options.example("gfrx bridge --config gfrx.toml --beacon");
    options.example("gfrx bridge --config gfrx.toml tcp://127.0.0.1:5555");
    options.example(
        "gfrx bridge --config gfrx.toml --sample-type ci16 --slot-offset 0 tcp://radio:5555");
  }

  int run() override {
    Bridge bridge(settings());
    catch_interrupts();
    bridge.run();
    if (!bridge.failure() || bridge.status().samples.received > 0) {
      fmt::print("{}", summarise(bridge.status()));
    }
    if (!bridge.ended_cleanly()) {
      std::fflush(stdout);
      exit_at_once("bridge", bridge.failure());
    }
    if (bridge.failure()) {
      std::rethrow_exception(bridge.failure());
    }
    return exit_ok;
  }

 private:
  [[nodiscard]] BridgeSettings settings() const {
    BridgeSettings settings;
    SlotMakerSettings& slots = settings.slots;
    slots.group = carrier_.load(cell_);
    slots.source.type = input_.file.applied_to({});
    slots.source.layout = input_.file.layout.value_or(SampleLayout::symbol_major);
    slots.stream = input_.stream;
    slots.front_end = carrier_.settings(slots.group, slots.source);
    if (slots.front_end) {
      slots.front_end->live = true;
    }
    slots.batches = batches_;
    slots.most_slots = slots_;
    settings.ingest = connection_.endpoint(cell_.config);
    settings.queue_bytes = std::size_t{queue_mib_} << 20;
    settings.http = http_;

    Configuration configuration = read_configuration(cell_.config);
    const bool from_radio = !sink_ && configuration.radio;
    if (from_radio) {
      complete_radio(settings, *configuration.radio);
    }
    const auto shared = add_beacon(settings, configuration, from_radio);
    if (from_radio) {
      settings.make_source = [radio = *configuration.radio, shared](SlotShape /*shape*/,
                                                                    SourceListener listener) {
        show_driver_warnings();
        return make_soapy_source(radio, std::move(listener), shared);
      };
    } else {
      read_from_sink(settings);
    }
    return settings;
  }

  /// Returns the radio that the beacon needs of the receiver, if any.
  std::shared_ptr<SharedRadio> add_beacon(BridgeSettings& settings,
                                          const Configuration& configuration,
                                          bool from_radio) const {
    if (!beacon_) {
      if (results_ || lead_s_) {
        throw std::invalid_argument("--results and --lead go with --beacon");
      }
      return nullptr;
    }
    BeaconSettings& beacon =
        settings.beacon.emplace(beacon_settings_for(settings.slots.group.pointers()));
    beacon.results = connection_.for_results(results_).endpoint(cell_.config);
    beacon.frames.lead_s = lead_s_;
    return send_to_radio(beacon, configuration, from_radio);
  }

  void read_from_sink(BridgeSettings& settings) const {
    GnuRadioSettings sink{sink_.value_or(default_sink),
                          topic_,
                          settings.slots.source.type,
                          {},
                          {carrier_.sample_rate, std::nullopt}};
    if (settings.slots.front_end) {
      sink.rates.assumed = carrier_of(settings).sample_rate;
    }
    settings.make_source = [sink](SlotShape shape, SourceListener listener) mutable {
      sink.shape = shape;
      return make_gnuradio_source(sink, std::move(listener));
    };
  }

  void complete_radio(BridgeSettings& settings, gfrx::RadioSettings& radio) const {
    check_suits_radio(settings.slots, radio);
    const Carrier& carrier = carrier_of(settings);
    if (!radio.frequency && !carrier.frequency) {
      throw std::invalid_argument(
          "the radio has no frequency: give one to the [[carrier]], or to [radio], in hertz");
    }
    if (!radio.frequency) {
      radio.frequency = *carrier.frequency - carrier_.tune_hz.value_or(0);
    }
    radio.sample_rate =
        carrier_.sample_rate.value_or(radio.sample_rate.value_or(carrier.sample_rate));
    settings.slots.front_end->sample_rate = radio.sample_rate;
  }

  void check_suits_radio(const SlotMakerSettings& slots, const gfrx::RadioSettings& radio) const {
    const ReadOptions& file = input_.file;
    if (!topic_.empty() || file.component || file.big_endian || file.layout || carrier_.tiles) {
      throw std::invalid_argument(
          "--topic, --sample-type, --byte-order, --layout and --tiles are for a GNU Radio sink, "
          "and "
          "the configuration has a [radio]; to read a sink, give its address");
    }
    const Cell& cell = *slots.group.cells.front();
    if (!slots.front_end) {
      throw std::invalid_argument(fmt::format(
          "[radio] gives a carrier's samples, and cell {} is on no carrier", cell.config().id));
    }
    if (std::ssize(radio.channels) != cell.antennas()) {
      throw std::invalid_argument(
          fmt::format("[radio] has {} channels, and cell {} has {} antennas", radio.channels.size(),
                      cell.config().id, cell.antennas()));
    }
  }

  [[nodiscard]] static const Carrier& carrier_of(const BridgeSettings& settings) {
    return settings.slots.group.cells.front()->config().tile.value().carrier;
  }

  std::optional<std::string> sink_;
  std::string topic_;
  BatchOptions batches_{{}, SampleFormat::cf32, SampleLayout::antenna_major, {}, true};
  std::optional<std::uint64_t> slots_;
  std::optional<TcpAddress> http_;
  std::uint32_t queue_mib_ = 32;
  bool beacon_ = false;
  std::optional<std::string> results_;
  std::optional<double> lead_s_;
  CellOptions cell_;
  InputOptions input_;
  CarrierOptions carrier_;
  ConnectionOptions connection_{ConnectionOptions::Socket::ingest};
};

}  // namespace

std::unique_ptr<Command> make_bridge_command() { return std::make_unique<BridgeCommand>(); }

}  // namespace gfrx::cli
