// What the commands beacon and bridge share in running a beacon.
#pragma once

#include <exception>

#include "clients/beacon/beacon_service.hpp"
#include "clients/cli/options.hpp"
#include "radio/sources/soapy_radio.hpp"
#include "support/config/configuration.hpp"
#include "support/http/address.hpp"

namespace gfrx::cli {

/// For the cells of one carrier, with no output yet. Throws std::invalid_argument if it has no
/// beacon.
[[nodiscard]] BeaconSettings beacon_settings_for(std::span<const Cell* const> cells);

/// Sends to the radio of [transmitter], or else to that of [radio]. If the caller receives with
/// that one, it must open it, and offer it to what is returned.
std::shared_ptr<SharedRadio> send_to_radio(BeaconSettings& settings,
                                           const Configuration& configuration, bool receives);

void declare_lead(Options& options, std::optional<double>& lead_s);
void declare_http(Options& options, std::optional<TcpAddress>& address, const std::string& example);

/// From now on the warnings of SoapySDR's drivers are shown, but not too many.
void show_driver_warnings();

/// Ends the process as `Command::run` would, without waiting for a thread that is stuck.
[[noreturn]] void exit_at_once(std::string_view command, const std::exception_ptr& failure);

}  // namespace gfrx::cli
