// gfrx transmit: packets as baseband samples for a radio to play.
#include <algorithm>

#include "clients/cli/command.hpp"
#include "clients/cli/terminal.hpp"
#include "clients/commands/output_options.hpp"
#include "clients/simulator/transmission.hpp"
#include "clients/simulator/uplink_periods.hpp"
#include "detectors/air/beacon.hpp"
#include "support/config/configuration.hpp"
#include "support/sealing/key_file.hpp"
#include "support/text/text.hpp"

namespace gfrx::cli {
namespace {

class TransmitCommand final : public Command {
 public:
  void declare(Options& options) override {
    options.add("-c,--config", configuration_, "gfrxd's configuration")
        .required()
        .value_name("FILE");
    options.add("--cell", cell_id_, "Only this cell; by default all of the carrier")
        .value_name("ID");
    options.add("--carrier", carrier_id_, "Which carrier, if there are several").value_name("ID");
    declare_packets(options);
    declare_sealing(options);
    declare_output(options);
    options.example("gfrx transmit -c gfrx.toml --device 7 --text hello --repeat 1000 -o hello");
    options.example("gfrx transmit -c gfrx.toml --packets list.jsonl -o out.cf32");
    options.example("gfrx transmit -c gfrx.toml --active 1 --sample-rate 8e6 -o hackrf.ci8");
  }

  int run() override {
    read_cells();
    const TransmitPlan plan = make_plan();
    const std::optional<double> peak = output_.wanted_peak();
    BasebandSettings settings = output_.settings(configs_.front());
    settings.description = "Made by gfrx transmit";
    settings.sample_rate = RadioConverter(configs_, output_.radio, 1).sample_rate();
    catch_interrupts();
    std::uint64_t packets = 0;
    const float gain = write_baseband(output_.path, settings, peak, [&](const SampleSink& sink) {
      packets = produce(plan, sink);
    });
    if (interrupted()) {
      throw std::runtime_error("interrupted; the output is incomplete");
    }
    fmt::print(stderr, "Wrote {} packets in {} slots{}, with a gain of {:.4g}.\n", packets,
               plan.slots,
               settings.sample_rate ? fmt::format(" at {} samples a second", *settings.sample_rate)
                                    : ", one sample a symbol",
               gain);
    if (unused_counter_) {
      fmt::print(stderr, "Go on with --counter {}: none may be used twice.\n", *unused_counter_);
    }
    return exit_ok;
  }

 private:
  static constexpr std::uint64_t usual_slots = 1000;
  static constexpr std::size_t most_list_bytes = std::size_t{64} << 20;

  void declare_packets(Options& options) {
    options.heading("What to send: --payload, --text, --packets or --active");
    options.add("--device", device_, "The sender of --payload or --text").value_name("ID");
    options.add("--payload", payloads_, "Payloads, one after another").value_name("HEX");
    options.add("--text", text_, "One payload, padded with zeros");
    options.add("--packets", list_, "JSON lines with device and payload, and perhaps slot and cell")
        .value_name("FILE");
    options.add("--repeat", repeats_, "Send those so many times (1)").range(1, 1e9);
    options.add("--active", active_, "So many random devices of each cell send in each period")
        .range(0, 65536);
    options.add("-n,--slots", slots_, "For so many slots (1000)").range(1, 1e12);
    options.add("--seed", seed_, "Seed of those devices and their payloads");
    options.add("--every", every_, "Send in one of so many packet periods").range(1, 1e6);
    options
        .add("--first-frame", first_frame_, "With a beacon, the output begins with this frame (0)")
        .range(0, BeaconHeader::frames - 1);
  }

  void declare_sealing(Options& options) {
    options.heading("Sealing: with a key, what is given are readings");
    options.add("--network-key", network_key_, "Seal for any device").value_name("FILE");
    options.add("--device-key", device_key_, "Seal for one device").value_name("FILE");
    options.add("--counter", counter_, "Of each device's first reading (0)")
        .range(0, largest_seal_counter);
  }

  void declare_output(Options& options) {
    output_.declare(options).required();
    options.add("--sent", sent_, "Also list the packets sent, as JSON lines").value_name("FILE");
  }

  void read_cells() {
    for (CellEntry& entry : read_carrier_cells(configuration_, cell_id_, carrier_id_)) {
      if (cell_id_.value_or(entry.config.id) == entry.config.id) {
        cells_.emplace_back(configs_.emplace_back(std::move(entry.config)));
      }
    }
  }

  [[nodiscard]] std::vector<ListedPacket> given_packets(bool sealed) const {
    if (list_) {
      const std::string text = read_text_file(*list_, most_list_bytes);
      try {
        return parse_packet_list(text, sealed ? ListOf::readings : ListOf::payloads);
      } catch (const std::invalid_argument& error) {
        throw std::invalid_argument(
            fmt::format("{}: {}", printable(list_->string()), error.what()));
      }
    }
    std::vector<ListedPacket> packets;
    packets.reserve(payloads_.size());
    for (const std::string& hex : payloads_) {
      packets.push_back({{}, {}, device_.value_or(0), parse_hex(hex)});
    }
    if (text_) {
      std::vector<std::uint8_t> payload(text_->begin(), text_->end());
      payload.resize(
          std::max<std::size_t>(payload.size(), sealed ? 0 : cells_.front().payload_bytes()));
      packets.push_back({{}, {}, device_.value_or(0), payload});
    }
    return packets;
  }

  [[nodiscard]] PlanSettings plan_settings() const {
    const Beacon* beacon = cells_.front().beacon();
    if (first_frame_ && beacon == nullptr) {
      throw std::invalid_argument("--first-frame needs a carrier with a [carrier.beacon]");
    }
    if (network_key_ && device_key_) {
      throw std::invalid_argument("choose one of --network-key and --device-key");
    }
    PlanSettings settings{first_frame_ ? *first_frame_ * beacon->frame_slots : 0, every_, {}};
    if (network_key_ || device_key_) {
      using KeyOf = ReadingSealer::KeyOf;
      settings.sealer.emplace(read_aes_key(network_key_ ? *network_key_ : *device_key_),
                              network_key_ ? KeyOf::network : KeyOf::device, counter_.value_or(0));
    } else if (counter_) {
      throw std::invalid_argument("--counter goes with --network-key or --device-key");
    }
    return settings;
  }

  [[nodiscard]] TransmitPlan make_plan() const {
    const bool from_one_device = !payloads_.empty() || text_;
    const auto sources = {!payloads_.empty(), text_.has_value(), list_.has_value(),
                          active_.has_value()};
    if (std::ranges::count(sources, true) != 1) {
      throw std::invalid_argument("choose one of --payload, --text, --packets and --active");
    }
    if (from_one_device != device_.has_value()) {
      throw std::invalid_argument("--payload and --text need --device, and nothing else takes it");
    }
    if (active_ ? repeats_.has_value() : slots_.has_value()) {
      throw std::invalid_argument("--slots goes with --active, and --repeat with given packets");
    }
    const PlanSettings settings = plan_settings();
    if (active_) {
      return plan_simulated_packets(cells_, *active_, settings, slots_.value_or(usual_slots),
                                    seed_);
    }
    const std::vector<ListedPacket> packets = given_packets(settings.sealer.has_value());
    if (packets.empty()) {
      throw std::invalid_argument("--packets: the file lists none");
    }
    return plan_given_packets(cells_, packets, settings, repeats_.value_or(1));
  }

  /// Returns the number of packets.
  [[nodiscard]] std::uint64_t produce(const TransmitPlan& plan, const SampleSink& sink) {
    RadioConverter converter(configs_, output_.radio, 1);
    std::optional<PacketListWriter> list;
    if (sent_) {
      list.emplace(*sent_);
    }
    std::uint64_t packets = 0;
    unused_counter_ = transmit(cells_, plan, converter, sink, [&](const ListedPacket& packet) {
      ++packets;
      if (list) {
        list->write(packet);
      }
    });
    if (list) {
      list->flush();
    }
    return packets;
  }

  std::filesystem::path configuration_;
  std::optional<std::uint32_t> cell_id_;
  std::optional<std::uint32_t> carrier_id_;
  std::vector<CellConfig> configs_;
  std::deque<Cell> cells_;

  std::optional<std::uint32_t> device_;
  std::vector<std::string> payloads_;
  std::optional<std::string> text_;
  std::optional<std::filesystem::path> list_;
  std::optional<int> repeats_;
  std::optional<int> active_;
  std::optional<std::uint64_t> slots_;
  std::uint64_t seed_ = 1;
  int every_ = 1;
  std::optional<std::uint64_t> first_frame_;

  std::optional<std::filesystem::path> network_key_;
  std::optional<std::filesystem::path> device_key_;
  std::optional<std::uint32_t> counter_;
  std::optional<std::uint32_t> unused_counter_;

  OutputOptions output_;
  std::optional<std::filesystem::path> sent_;
};

}  // namespace

std::unique_ptr<Command> make_transmit_command() { return std::make_unique<TransmitCommand>(); }

}  // namespace gfrx::cli
