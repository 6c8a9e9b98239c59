#include "clients/commands/beacon_setup.hpp"

#include <cstdlib>

#include "clients/bridge/notices.hpp"
#include "clients/cli/command.hpp"
#include "clients/cli/terminal.hpp"
#include "radio/sinks/soapy_sink.hpp"
#include "support/text/text.hpp"

namespace gfrx::cli {
namespace {

/// The options of the command come first, then the table, then the carrier.
void tune_transmitter(gfrx::RadioSettings& radio, const RadioSettings& given,
                      const BeaconFormat& format) {
  const Carrier& carrier = format.tile().carrier;
  if (given.centre_frequency_hz || given.tune_hz != 0 || !radio.frequency) {
    radio.frequency = given.completed_for(format.header_cell().config()).centre_frequency_hz;
  }
  radio.sample_rate = given.sample_rate.value_or(radio.sample_rate.value_or(carrier.sample_rate));
  if (std::abs(radio.frequency.value() - carrier.frequency.value()) > carrier.sample_rate / 2) {
    warn(fmt::format(
        "a transmitter leaks at the frequency that it is tuned to, and {:.10g} Hz is outside the "
        "carrier at {:.10g} Hz; make sure that you may send there",
        *radio.frequency, *carrier.frequency));
  }
}

}  // namespace

BeaconSettings beacon_settings_for(std::span<const Cell* const> cells) {
  const CellConfig& first = cells.front()->config();
  if (!first.tile || !first.tile->carrier.beacon) {
    throw std::invalid_argument(
        first.tile ? fmt::format("carrier {} has no beacon; add [carrier.beacon] to it",
                                 first.tile->carrier.id)
                   : fmt::format("cell {} is on no carrier, and a beacon needs a [[carrier]] with "
                                 "[carrier.beacon]",
                                 first.id));
  }
  BeaconSettings settings;
  settings.format = std::make_shared<BeaconFormat>(*cells.front());
  for (const Cell* cell : cells) {
    if (cell->config().receipts) {
      settings.cells.push_back(cell->config().id);
    }
  }
  return settings;
}

std::shared_ptr<SharedRadio> send_to_radio(BeaconSettings& settings,
                                           const Configuration& configuration, bool receives) {
  TransmitterSettings transmitter = configuration.transmitter;
  gfrx::RadioSettings& radio = transmitter.radio;
  const bool apart = !radio.driver.empty();
  if (!apart) {
    if (!configuration.radio) {
      throw std::invalid_argument(
          "the beacon has no radio: give [transmitter] a driver, or add a [radio] that can send");
    }
    radio.driver = configuration.radio->driver;
    radio.arguments = configuration.radio->arguments;
    radio.clock_source = configuration.radio->clock_source;
    radio.sample_rate = radio.sample_rate ? radio.sample_rate : configuration.radio->sample_rate;
  }
  tune_transmitter(radio, settings.frames.bursts.radio, *settings.format);
  show_driver_warnings();
  require_driver(apart ? "transmitter" : "radio", radio.driver);
  auto shared = receives && !apart ? std::make_shared<SharedRadio>(radio) : nullptr;
  settings.frames.open_sink = [transmitter, shared] {
    return open_soapy_sink(transmitter, shared.get());
  };
  return shared;
}

void declare_lead(Options& options, std::optional<double>& lead_s) {
  options.add("--lead", lead_s, "Make a frame this long before its time (0.25, or half a frame)")
      .range(0.001, 60)
      .value_name("SECONDS");
}

void declare_http(Options& options, std::optional<TcpAddress>& address,
                  const std::string& example) {
  const auto read = [&address, example](const std::string& word) {
    address = TcpAddress::parse(word);
    if (!address || !address->is_numeric()) {
      throw std::invalid_argument(
          fmt::format("expected IP:PORT, such as {}, received {}", example, in_quotes(word)));
    }
  };
  options.add_custom("--http", "Serve metrics and health here, such as " + example, read)
      .value_name("IP:PORT");
}

void show_driver_warnings() {
  report_drivers_to([](const std::string& message) {
    static SeldomWarner warn_seldom;
    warn_seldom(message);
  });
}

void exit_at_once(std::string_view command, const std::exception_ptr& failure) {
  int code = exit_ok;
  try {
    if (failure) {
      std::rethrow_exception(failure);
    }
  } catch (const std::exception& error) {
    fmt::print(stderr, "gfrx {}: error: {}\n", command, error.what());
    const bool bad_input = dynamic_cast<const std::invalid_argument*>(&error) != nullptr;
    code = bad_input ? exit_bad_input : exit_failure;
  }
  std::_Exit(code);
}

}  // namespace gfrx::cli
