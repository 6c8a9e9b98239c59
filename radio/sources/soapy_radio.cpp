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

/// One direction of an open radio, and the table that describes it.
struct RadioSide {
  SoapySDR::Device& device;
  int direction;
  const RadioSettings& settings;

  [[noreturn]] void refuse(std::string_view key, std::string_view reason) const {
    throw RadioMismatch(fmt::format(
        "[{}] {}: the radio {}", direction == SOAPY_SDR_RX ? "radio" : "transmitter", key, reason));
  }
};

void require_name(const RadioSide& side, std::string_view key, const std::string& name,
                  const std::vector<std::string>& offered) {
  if (std::ranges::count(offered, name) == 0) {
    side.refuse(key,
                fmt::format("has no {}; it has {}", in_quotes(name), names_in_quotes(offered)));
  }
}

/// A driver that states no range, or only 0 to 0, is left to judge for itself.
void require_within(const RadioSide& side, std::string_view key, double value,
                    const SoapySDR::RangeList& ranges) {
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
    side.refuse(key, fmt::format("takes {}, not {:.10g}", offered, value));
  }
}

template <typename Value>
const Value& one_or_each(const std::vector<Value>& values, std::size_t index) {
  return values[values.size() == 1 ? 0 : index];
}

/// Some drivers take the nearest rate that they can make, and others throw.
void set_rate(const RadioSide& side, std::size_t channel) {
  const auto& [device, direction, settings] = side;
  const double rate = settings.sample_rate.value();
  try {
    device.setSampleRate(direction, channel, rate);
  } catch (const std::exception&) {
    require_within(side, "sample_rate", rate, device.getSampleRateRange(direction, channel));
    throw;
  }
}

void set_gain(const RadioSide& side, std::size_t index) {
  const auto& [device, direction, settings] = side;
  const RadioSettings::Gain& gain = settings.gain;
  const std::size_t channel = settings.channels[index];
  const bool manual = !gain.overall_db.empty() || !gain.stages_db.empty();
  const bool has_mode = device.hasGainMode(direction, channel);
  if (gain.automatic && !has_mode) {
    side.refuse("gain", "has no automatic gain; give it in decibels");
  }
  if (has_mode && (manual || gain.automatic)) {
    device.setGainMode(direction, channel, gain.automatic);
  }
  if (!gain.overall_db.empty()) {
    const double decibels = one_or_each(gain.overall_db, index);
    require_within(side, "gain", decibels, {device.getGainRange(direction, channel)});
    device.setGain(direction, channel, decibels);
  }
  for (const auto& [stage, decibels] : gain.stages_db) {
    require_name(side, "gain", stage, device.listGains(direction, channel));
    require_within(side, "gain." + printable(stage), decibels,
                   {device.getGainRange(direction, channel, stage)});
    device.setGain(direction, channel, stage, decibels);
  }
}

/// The range of the gain may depend on the socket and the frequency, so it comes last.
void set_channel(const RadioSide& side, std::size_t index) {
  const auto& [device, direction, settings] = side;
  const std::size_t channel = settings.channels[index];
  if (!settings.antennas.empty()) {
    const std::string& antenna = one_or_each(settings.antennas, index);
    require_name(side, "antenna", antenna, device.listAntennas(direction, channel));
    device.setAntenna(direction, channel, antenna);
  }
  set_rate(side, channel);
  if (settings.bandwidth) {
    device.setBandwidth(direction, channel, *settings.bandwidth);
  }
  require_within(side, "frequency", settings.frequency.value(),
                 device.getFrequencyRange(direction, channel));
  device.setFrequency(direction, channel, settings.frequency.value());
  set_gain(side, index);
}

void check_receiver(const RadioSide& side) {
  const std::size_t count = side.device.getNumChannels(SOAPY_SDR_RX);
  for (const std::size_t channel : side.settings.channels) {
    if (channel >= count) {
      side.refuse("channels", fmt::format("has no channel {}; it has {}, counted from 0, and the "
                                          "cells have {} antennas",
                                          channel, count, side.settings.channels.size()));
    }
  }
}

void check_transmitter(const RadioSide& side, bool also_receives) {
  constexpr std::string_view remedy = "; give [transmitter] the driver of another radio";
  const std::size_t count = side.device.getNumChannels(SOAPY_SDR_TX);
  const std::size_t channel = side.settings.channels.front();
  if (count == 0) {
    side.refuse("driver", fmt::format("only receives{}", remedy));
  }
  if (channel >= count) {
    side.refuse("channel",
                fmt::format("has no channel {}; it has {}, counted from 0", channel, count));
  }
  if (also_receives && !side.device.getFullDuplex(SOAPY_SDR_TX, channel)) {
    side.refuse("driver", fmt::format("is half duplex, and cannot send as it receives{}", remedy));
  }
}

/// A driver that cannot read a value back gives 0.
SoapyRadio::Tuning tuning_of(const RadioSide& side) {
  const auto& [device, direction, settings] = side;
  const double frequency = device.getFrequency(direction, settings.channels.front());
  const double rate = device.getSampleRate(direction, settings.channels.front());
  return {frequency > 0 ? frequency : settings.frequency.value(),
          rate >= 1 ? rate : settings.sample_rate.value()};
}

}  // namespace

void require_driver(std::string_view table, const std::string& driver) {
  SoapySDR::loadModules();
  std::vector<std::string> drivers;
  for (const auto& entry : SoapySDR::Registry::listMakeFunctions()) {
    drivers.push_back(entry.first);
  }
  std::erase(drivers, "null");  // SoapySDR's own, which has no channels.
  if (std::ranges::count(drivers, driver) == 0) {
    throw std::invalid_argument(
        fmt::format("[{}] driver: SoapySDR has no {}; it has {}. Debian's drivers are the "
                    "packages soapysdr-module-*",
                    table, in_quotes(driver), names_in_quotes(drivers)));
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

SoapyRadio::SoapyRadio(const RadioSettings* receiver, const RadioSettings* transmitter) {
  const RadioSettings& settings = receiver != nullptr ? *receiver : *transmitter;
  SoapySDR::Kwargs arguments = SoapySDR::KwargsFromString(settings.arguments);
  arguments["driver"] = settings.driver;
  device_.reset(SoapySDR::Device::make(arguments));

  std::vector<RadioSide> sides;
  if (receiver != nullptr) {
    check_receiver(sides.emplace_back(RadioSide{*device_, SOAPY_SDR_RX, *receiver}));
  }
  if (transmitter != nullptr) {
    check_transmitter(sides.emplace_back(RadioSide{*device_, SOAPY_SDR_TX, *transmitter}),
                      receiver != nullptr);
  }
  if (settings.clock_source) {
    require_name(sides.front(), "clock_source", *settings.clock_source,
                 device_->listClockSources());
    device_->setClockSource(*settings.clock_source);
  }
  for (const RadioSide& side : sides) {
    for (std::size_t index = 0; index < side.settings.channels.size(); ++index) {
      set_channel(side, index);
    }
  }
  // In some radios the rate of one side changes that of the other.
  for (const RadioSide& side : sides) {
    (side.direction == SOAPY_SDR_RX ? receiving_ : sending_) = tuning_of(side);
  }
}

void SharedRadio::offer(const std::shared_ptr<const SoapyRadio>& radio) {
  const std::lock_guard lock(mutex_);
  offered_ = radio;
  changed_.notify_all();
}

std::shared_ptr<const SoapyRadio> SharedRadio::borrow(std::chrono::milliseconds wait) const {
  std::unique_lock lock(mutex_);
  changed_.wait_for(lock, wait, [this] { return !offered_.expired(); });
  return offered_.lock();
}

void close_stream(SoapySDR::Device& device, SoapySDR::Stream* stream) {
  try {
    device.deactivateStream(stream);
  } catch (const std::exception& error) {
    SoapySDR::log(SOAPY_SDR_WARNING, error.what());
  }
  try {
    device.closeStream(stream);
  } catch (const std::exception& error) {
    SoapySDR::log(SOAPY_SDR_WARNING, error.what());
  }
}

void SoapyRadio::Unmake::operator()(SoapySDR::Device* device) const {
  try {
    SoapySDR::Device::unmake(device);
  } catch (const std::exception& error) {
    SoapySDR::log(SOAPY_SDR_WARNING, error.what());
  }
}

}  // namespace gfrx
