#include "radio/sources/soapy_radio.hpp"

#include <fmt/core.h>

#include <SoapySDR/Device.hpp>
#include <SoapySDR/Logger.hpp>
#include <SoapySDR/Modules.hpp>
#include <SoapySDR/Registry.hpp>
#include <algorithm>
#include <atomic>

#include "support/text/text.hpp"

namespace gfrx {
namespace {

std::atomic<void (*)(const std::string&)> driver_listener = nullptr;

std::string names_in_quotes(const std::vector<std::string>& names) {
  std::string text;
  for (const std::string& name : names) {
    text += (text.empty() ? "" : ", ") + in_quotes(name);
  }
  return text.empty() ? "none" : text;
}

void require_name(std::string_view key, const std::string& name,
                  const std::vector<std::string>& offered) {
  if (std::ranges::count(offered, name) == 0) {
    throw RadioMismatch(fmt::format("[radio] {}: the radio has no {}; it has {}", key,
                                    in_quotes(name), names_in_quotes(offered)));
  }
}

/// A driver that states no range, or only 0 to 0, is left to judge for itself.
void require_within(std::string_view key, double value, const SoapySDR::RangeList& ranges) {
  std::string offered;
  for (const SoapySDR::Range& range : ranges) {
    if (value >= range.minimum() && value <= range.maximum()) {
      return;
    }
    if (range.minimum() != 0 || range.maximum() != 0) {
      offered += fmt::format("{}{:.10g}", offered.empty() ? "" : ", ", range.minimum());
      offered +=
          range.maximum() > range.minimum() ? fmt::format(" to {:.10g}", range.maximum()) : "";
    }
  }
  if (!offered.empty()) {
    throw RadioMismatch(
        fmt::format("[radio] {}: the radio takes {}, not {:.10g}", key, offered, value));
  }
}

template <typename Value>
const Value& one_or_each(const std::vector<Value>& values, std::size_t index) {
  return values[values.size() == 1 ? 0 : index];
}

/// Some drivers take the nearest rate that they can make, and others throw.
void set_rate(SoapySDR::Device& device, std::size_t channel, double rate) {
  try {
    device.setSampleRate(SOAPY_SDR_RX, channel, rate);
  } catch (const std::exception&) {
    require_within("sample_rate", rate, device.getSampleRateRange(SOAPY_SDR_RX, channel));
    throw;
  }
}

void set_gain(SoapySDR::Device& device, const RadioSettings& settings, std::size_t index) {
  const RadioSettings::Gain& gain = settings.gain;
  const std::size_t channel = settings.channels[index];
  const bool manual = !gain.overall_db.empty() || !gain.stages_db.empty();
  const bool has_mode = device.hasGainMode(SOAPY_SDR_RX, channel);
  if (gain.automatic && !has_mode) {
    throw RadioMismatch("[radio] gain: the radio has no automatic gain; give it in decibels");
  }
  if (has_mode && (manual || gain.automatic)) {
    device.setGainMode(SOAPY_SDR_RX, channel, gain.automatic);
  }
  if (!gain.overall_db.empty()) {
    const double decibels = one_or_each(gain.overall_db, index);
    require_within("gain", decibels, {device.getGainRange(SOAPY_SDR_RX, channel)});
    device.setGain(SOAPY_SDR_RX, channel, decibels);
  }
  for (const auto& [stage, decibels] : gain.stages_db) {
    require_name("gain", stage, device.listGains(SOAPY_SDR_RX, channel));
    require_within("gain." + printable(stage), decibels,
                   {device.getGainRange(SOAPY_SDR_RX, channel, stage)});
    device.setGain(SOAPY_SDR_RX, channel, stage, decibels);
  }
}

/// The range of the gain may depend on the socket and the frequency, so it comes last.
void set_channel(SoapySDR::Device& device, const RadioSettings& settings, std::size_t index) {
  const std::size_t channel = settings.channels[index];
  if (const std::size_t count = device.getNumChannels(SOAPY_SDR_RX); channel >= count) {
    throw RadioMismatch(fmt::format(
        "[radio] channels: the radio has no channel {}; it has {}, counted from 0, and the cells "
        "have {} antennas",
        channel, count, settings.channels.size()));
  }
  if (!settings.antennas.empty()) {
    const std::string& antenna = one_or_each(settings.antennas, index);
    require_name("antenna", antenna, device.listAntennas(SOAPY_SDR_RX, channel));
    device.setAntenna(SOAPY_SDR_RX, channel, antenna);
  }
  set_rate(device, channel, settings.sample_rate.value());
  if (settings.bandwidth) {
    device.setBandwidth(SOAPY_SDR_RX, channel, *settings.bandwidth);
  }
  require_within("frequency", settings.frequency.value(),
                 device.getFrequencyRange(SOAPY_SDR_RX, channel));
  device.setFrequency(SOAPY_SDR_RX, channel, settings.frequency.value());
  set_gain(device, settings, index);
}

}  // namespace

void require_driver(const std::string& driver) {
  SoapySDR::loadModules();
  std::vector<std::string> drivers;
  for (const auto& entry : SoapySDR::Registry::listMakeFunctions()) {
    drivers.push_back(entry.first);
  }
  std::erase(drivers, "null");  // SoapySDR's own, which has no channels.
  if (std::ranges::count(drivers, driver) == 0) {
    throw std::invalid_argument(
        fmt::format("[radio] driver: SoapySDR has no {}; it has {}. Debian's drivers are the "
                    "packages soapysdr-module-*",
                    in_quotes(driver), names_in_quotes(drivers)));
  }
}

void report_drivers_to(void (*warn)(const std::string&)) {
  driver_listener = warn;
  SoapySDR::registerLogHandler([](const SoapySDRLogLevel level, const char* message) {
    if (level <= SOAPY_SDR_WARNING) {
      driver_listener.load()("the radio's driver says: " + printable(message));
    }
  });
}

SoapyRadio::SoapyRadio(const RadioSettings& settings) {
  SoapySDR::Kwargs arguments = SoapySDR::KwargsFromString(settings.arguments);
  arguments["driver"] = settings.driver;
  device_.reset(SoapySDR::Device::make(arguments));
  if (settings.clock_source) {
    require_name("clock_source", *settings.clock_source, device_->listClockSources());
    device_->setClockSource(*settings.clock_source);
  }
  for (std::size_t index = 0; index < settings.channels.size(); ++index) {
    set_channel(*device_, settings, index);
  }
  // A driver that cannot read a value back gives 0.
  const double frequency = device_->getFrequency(SOAPY_SDR_RX, settings.channels.front());
  const double rate = device_->getSampleRate(SOAPY_SDR_RX, settings.channels.front());
  frequency_ = frequency > 0 ? frequency : settings.frequency.value();
  sample_rate_ = rate >= 1 ? rate : settings.sample_rate.value();
}

void SoapyRadio::Unmake::operator()(SoapySDR::Device* device) const {
  try {
    SoapySDR::Device::unmake(device);
  } catch (const std::exception& error) {
    SoapySDR::log(SOAPY_SDR_WARNING, error.what());
  }
}

}  // namespace gfrx
