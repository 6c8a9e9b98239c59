#include "support/config/radio_keys.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>
#include <sstream>

#include "detectors/air/tile.hpp"
#include "support/text/text.hpp"

namespace gfrx {
namespace {

// Wider than any radio's. The bridge holds the values against the ranges of the radio itself.
constexpr double widest_gain_db = 200;
constexpr double highest_radio_frequency = 1e12;
constexpr int highest_channel = 65535;

std::string read_arguments(ConfigTable& table, std::string_view key) {
  std::string arguments = table.text(key).value_or("");
  std::istringstream pairs(arguments);
  for (std::string pair; std::getline(pairs, pair, ',');) {
    if (trimmed(std::string_view(pair).substr(0, pair.find('='))) == "driver") {
      table.refuse(key, "must not name the driver, which has a key of its own");
    }
  }
  return arguments;
}

RadioSettings::Gain read_gain(ConfigTable& table) {
  RadioSettings::Gain gain;
  if (table.holds_text("gain")) {
    const std::string word = table.text("gain").value_or("");
    if (lower_case(word) != "auto") {
      table.refuse("gain",
                   R"(must be decibels, a list of them, a table of stages or "auto", not )" +
                       in_quotes(word));
    }
    gain.automatic = true;
  } else if (table.holds_table("gain")) {
    ConfigTable stages = table.table("gain");
    for (const std::string& name : stages.keys()) {
      gain.stages_db.emplace_back(name,
                                  stages.number(name, -widest_gain_db, widest_gain_db).value_or(0));
    }
  } else if (auto decibels = table.numbers("gain", -widest_gain_db, widest_gain_db)) {
    gain.overall_db = std::move(*decibels);
  }
  return gain;
}

std::vector<std::size_t> read_channels(ConfigTable& table, const std::vector<int>& antennas) {
  const auto listed = table.integers("channels", 0, highest_channel);
  std::vector<std::size_t> channels(listed ? 0 : antennas.front());
  std::iota(channels.begin(), channels.end(), 0);
  for (const std::int64_t channel : listed.value_or(std::vector<std::int64_t>())) {
    if (std::ranges::count(channels, static_cast<std::size_t>(channel)) > 0) {
      table.refuse("channels", fmt::format("lists channel {} twice", channel));
    }
    channels.push_back(channel);
  }
  if (std::ranges::count(antennas, std::ssize(channels)) == 0) {
    table.refuse("channels", fmt::format("must list one of the radio's channels for each of the {} "
                                         "antennas, as in [0, 1], and lists {}",
                                         antennas.front(), channels.size()));
  }
  return channels;
}

void check_one_or_each(const ConfigTable& table, std::string_view key, std::size_t values,
                       std::size_t channels) {
  if (values > 1 && values != channels) {
    table.refuse(key, fmt::format("must be one value, or one for each of the {} channels, not {}",
                                  channels, values));
  }
}

/// All but the channels.
RadioSettings read_radio_keys(ConfigTable& table) {
  RadioSettings radio;
  radio.driver = table.text("driver").value_or("");
  radio.arguments = read_arguments(table, "arguments");
  radio.stream_arguments = read_arguments(table, "stream_arguments");
  radio.frequency = table.number("frequency", 1, highest_radio_frequency);
  radio.sample_rate = table.number("sample_rate", 1, limits::sample_rate);
  radio.bandwidth = table.number("bandwidth", 1, limits::sample_rate);
  radio.gain = read_gain(table);
  radio.antennas = table.words("antenna").value_or(radio.antennas);
  radio.clock_source = table.text("clock_source");
  return radio;
}

}  // namespace

TransmitterSettings read_transmitter(ConfigTable& table) {
  TransmitterSettings transmitter;
  RadioSettings& radio = transmitter.radio = read_radio_keys(table);
  radio.channels = {table.integer<std::size_t>("channel", 0, highest_channel).value_or(0)};
  transmitter.timed = table.boolean("timed").value_or(transmitter.timed);
  table.finish();
  if (radio.gain.automatic || radio.gain.overall_db.size() > 1) {
    table.refuse("gain", "of a transmitter must be one number of decibels, or a table of stages");
  }
  if (radio.antennas.size() > 1) {
    table.refuse("antenna", "of a transmitter must be one name");
  }
  for (const std::string_view key : {"arguments", "clock_source"}) {
    if (radio.driver.empty() && table.has(key)) {
      table.refuse(key, "needs a driver beside it; without one the transmitter is that of [radio]");
    }
  }
  return transmitter;
}

RadioSettings read_radio(ConfigTable& table, const std::vector<int>& antennas) {
  RadioSettings radio = read_radio_keys(table);
  table.has("channels");
  table.finish();
  if (radio.driver.empty()) {
    table.refuse("driver", R"(is required in [radio]: SoapySDR's name, such as "rtlsdr" or "uhd")");
  }
  if (antennas.empty()) {
    table.refuse("driver", "names a radio, whose samples need a [[carrier]] with a cell on it");
  }
  radio.channels = read_channels(table, antennas);
  check_one_or_each(table, "gain", radio.gain.overall_db.size(), radio.channels.size());
  check_one_or_each(table, "antenna", radio.antennas.size(), radio.channels.size());
  return radio;
}

}  // namespace gfrx
