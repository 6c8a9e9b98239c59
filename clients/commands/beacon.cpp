// gfrx beacon: a carrier's beacon, to a file, a pipe, GNU Radio or an SDR.
#include <algorithm>

#include "clients/cli/command.hpp"
#include "clients/cli/terminal.hpp"
#include "clients/commands/beacon_setup.hpp"
#include "clients/commands/connection_options.hpp"
#include "clients/commands/output_options.hpp"
#include "support/http/http_thread.hpp"
#include "support/text/text.hpp"

namespace gfrx::cli {
namespace {

class BeaconCommand final : public Command {
 public:
  void declare(Options& options) override {
    options.add("-c,--config", configuration_, "gfrxd's configuration")
        .required()
        .value_name("FILE");
    options.add("--carrier", carrier_id_, "Which carrier, if there are several").value_name("ID");
    options
        .add("--first-frame", frames_.first_frame,
             "Its number; by default the Unix time over a frame's length")
        .range(0, BeaconHeader::frames - 1);
    options.add("-n,--frames", frames_.frames, "Stop after this many; by default at Ctrl-C")
        .range(1, 1e9);
    options.add("--receipts", receipts_, "Send these in every frame, and none from the daemon")
        .value_name("HEX");
    output_.declare(options).help += "; or a ZeroMQ address, for GNU Radio";
    options.add_choice("--socket", socket_, {{"rep", SinkSocket::rep}, {"push", SinkSocket::push}},
                       "At that address: for a REQ Source, or a PULL Source");
    options.add_flag("--radio", radio_, "Send with the SDR of [transmitter] or [radio] instead");
    options.add_flag("--unshaped", unshaped_, "Leave the spectrum as plain OFDM has it");
    declare_lead(options, frames_.lead_s);
    declare_http(options, http_, "127.0.0.1:9552");
    connection_.declare(options);
    options.example("gfrx beacon -c gfrx.toml --first-frame 0 --frames 10 -o beacon.cf32");
    options.example("gfrx beacon -c gfrx.toml -o tcp://127.0.0.1:5556");
    options.example("gfrx beacon -c gfrx.toml --radio --http 127.0.0.1:9552");
  }

  int run() override {
    if (radio_ == !output_.path.empty()) {
      throw std::invalid_argument("choose one of --output and --radio");
    }
    BeaconSettings settings = read_settings();
    if (radio_) {
      if (output_.format) {
        throw std::invalid_argument("--format goes with --output");
      }
      send_to_radio(settings, read_configuration(configuration_), false);
      return send_live(std::move(settings));
    }
    BurstMaker maker(*settings.format, settings.frames.bursts);
    const BasebandSettings file = file_settings(*settings.format, maker);
    if (to_socket()) {
      settings.frames.open_sink = [this, file] {
        return open_gnuradio_sink(output_.path, socket_, file.format);
      };
    } else if (frames_.frames && !connection_.has_address()) {
      return write_at_once(settings, maker, file);
    } else {
      settings.frames.open_sink = [this, file] { return open_file_sink(output_.path, file); };
    }
    return send_live(std::move(settings));
  }

 private:
  static constexpr std::size_t receipt_digits = 6;
  static constexpr std::chrono::milliseconds watch_interval{50};
  static constexpr std::chrono::seconds time_to_close{1};

  [[nodiscard]] bool to_socket() const {
    return output_.path.string().find("://") != std::string::npos;
  }

  [[nodiscard]] BeaconSettings read_settings() const {
    std::vector<std::shared_ptr<const Cell>> cells;
    std::vector<const Cell*> pointers;
    for (CellEntry& entry : read_carrier_cells(configuration_, {}, carrier_id_)) {
      pointers.push_back(cells.emplace_back(std::make_shared<Cell>(std::move(entry.config))).get());
    }
    BeaconSettings settings = beacon_settings_for(pointers);
    if (connection_.has_address() && (settings.cells.empty() || !receipts_.empty())) {
      throw std::invalid_argument(
          "--results needs a cell with receipts = true, and does not go with --receipts");
    }
    if (!receipts_.empty()) {
      settings.cells.clear();
    }
    settings.results = connection_.endpoint(configuration_);
    settings.frames = frames_;
    settings.frames.fixed_receipts = fixed_receipts(*settings.format);
    settings.frames.bursts = {output_.radio, !unshaped_, output_.wanted_peak().value_or(0),
                              output_.gain};
    return settings;
  }

  [[nodiscard]] std::vector<std::uint32_t> fixed_receipts(const BeaconFormat& format) const {
    std::vector<std::uint32_t> receipts;
    for (const std::string& word : receipts_) {
      const char* end = word.data() + word.size();
      if (word.size() != receipt_digits ||
          std::from_chars(word.data(), end, receipts.emplace_back(), 16).ptr != end) {
        throw std::invalid_argument(
            fmt::format("--receipts: expected six hexadecimal digits, such as 0a1b2c, received {}",
                        in_quotes(word)));
      }
    }
    std::ranges::sort(receipts);
    receipts.erase(std::unique(receipts.begin(), receipts.end()), receipts.end());
    if (std::ssize(receipts) > format.receipts_a_frame()) {
      throw std::invalid_argument(fmt::format("--receipts lists {}, and a frame holds at most {}",
                                              receipts.size(), format.receipts_a_frame()));
    }
    return receipts;
  }

  [[nodiscard]] BasebandSettings file_settings(const BeaconFormat& format,
                                               const BurstMaker& maker) const {
    BasebandSettings file;
    if (to_socket()) {
      file.format = output_.format.value_or(file.format);
    } else {
      file = output_.settings(format.header_cell().config());
    }
    file.gain = 1;  // The bursts have it already.
    file.sample_rate = maker.sample_rate();
    file.description = "Made by gfrx beacon";
    if (output_.gain && file.format != SampleFormat::cf32 && maker.peak() > 1) {
      warn(fmt::format("the samples may clip; --gain {:.3g} or less never does",
                       0.995 * maker.gain() / maker.peak()));
    }
    return file;
  }

  /// Nothing in the frames depends on the time, so they need not wait for it.
  int write_at_once(const BeaconSettings& settings, BurstMaker& maker,
                    const BasebandSettings& file) const {
    const BeaconFormat& format = *settings.format;
    const std::vector<std::uint32_t>& receipts = settings.frames.fixed_receipts;
    const std::uint64_t first = frames_.first_frame.value_or(frame_of_now(format));
    check_share(format);
    catch_interrupts();
    BasebandWriter writer(output_.path, file);
    BeaconStatus status = first_status(format);
    const std::vector<Complex> silence(1 << 16);
    for (std::uint64_t index = 0; index < frames_.frames && !interrupted(); ++index) {
      const std::vector<Complex> burst = maker.burst(index, first + index, receipts);
      writer.write(burst);
      std::int64_t left = maker.position(index + 1) - maker.position(index) - std::ssize(burst);
      for (; left > 0; left -= std::ssize(silence)) {
        writer.write(std::span(silence).first(std::min(left, std::ssize(silence))));
      }
      status.count_frame(format, first + index, receipts.size());
    }
    writer.flush();
    if (interrupted()) {
      throw std::runtime_error("interrupted; the output is incomplete");
    }
    fmt::print(stderr,
               "Wrote {} frames from number {} at {} samples a second, with a gain of {:.4g}.\n"
               "The beacon is on the air for {:.1f}% of the time, of at most {:.1f}%.\n",
               status.frames, first, maker.sample_rate(), maker.gain(), 100 * status.share(),
               100 * status.most_share);
    return exit_ok;
  }

  [[nodiscard]] static HttpResponse answer(std::string_view path, const BeaconStatus& status) {
    if (path == "/metrics") {
      MetricSet set;
      add_beacon_metrics(set, status);
      set.process("beacon_");
      return {200, set.text(), MetricSet::content_type};
    }
    if (path == "/readyz") {
      return status.sending() ? HttpResponse{200, "ok\n"}
                              : HttpResponse{503, "the beacon is not sent\n"};
    }
    return {404, "not found; there are /metrics and /readyz\n"};
  }

  [[nodiscard]] int send_live(BeaconSettings settings) const {
    BeaconService beacon(std::move(settings));
    std::optional<HttpThread> http;
    if (http_) {
      http.emplace(
          *http_,
          [&](std::string_view path, std::string_view) { return answer(path, beacon.status()); },
          warn);
      inform(fmt::format("metrics on http://{}/metrics", http->address().text()));
    }
    catch_interrupts();
    beacon.start();
    BeaconWatchman watchman;
    while (!beacon.ends_within(watch_interval) && !interrupted() && !beacon.failure()) {
      watchman.look(beacon.status());
    }
    beacon.stop();
    const bool ended = beacon.ends_within(time_to_close);
    if (!beacon.failure() || beacon.status().frames > 0) {
      fmt::print(stderr, "{}", summarise(beacon.status()));
    }
    if (!ended) {
      exit_at_once("beacon", beacon.failure());
    }
    if (beacon.failure()) {
      std::rethrow_exception(beacon.failure());
    }
    return exit_ok;
  }

  std::filesystem::path configuration_;
  std::optional<std::uint32_t> carrier_id_;
  FrameSettings frames_;
  std::vector<std::string> receipts_;
  OutputOptions output_;
  SinkSocket socket_ = SinkSocket::rep;
  bool radio_ = false;
  bool unshaped_ = false;
  std::optional<TcpAddress> http_;
  ConnectionOptions connection_{ConnectionOptions::Socket::results};
};

}  // namespace

std::unique_ptr<Command> make_beacon_command() { return std::make_unique<BeaconCommand>(); }

}  // namespace gfrx::cli
