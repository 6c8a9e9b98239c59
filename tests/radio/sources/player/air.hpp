// What the test radio hears: a file in a loop, in real time, and a script of faults.
#pragma once

#include <SoapySDR/Types.hpp>
#include <chrono>
#include <complex>
#include <cstdint>
#include <deque>
#include <fstream>
#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

namespace gfrx::player {

using Clock = std::chrono::steady_clock;

/// A line of the script: "FRAME KIND AMOUNT".
///
///     overflow N   N frames are lost, and the driver says so
///     drop N       the same without a word
///     unplug MS    reading fails, and so does opening for MS milliseconds
///     throw MS     the same, but reading and closing throw
///     mute 0       reading times out, until the radio is opened again
///     hang 0       reading does not return for two minutes
struct Fault {
  std::uint64_t frame = 0;
  std::string kind;
  std::uint64_t amount = 0;
};

inline std::string argument(const SoapySDR::Kwargs& arguments, const std::string& key,
                            const std::string& otherwise) {
  return arguments.contains(key) ? arguments.at(key) : otherwise;
}

/// It goes on while the radio is closed, so a process has one.
struct Air {
  explicit Air(const SoapySDR::Kwargs& arguments)
      : channels(std::stoul(argument(arguments, "channels", "1"))),
        log(argument(arguments, "log", "/dev/null")) {
    std::ifstream file(argument(arguments, "file", ""), std::ios::binary | std::ios::ate);
    if (!file) {
      throw std::runtime_error("no such radio");
    }
    samples.resize(static_cast<std::size_t>(file.tellg()) / sizeof samples[0]);
    file.seekg(0).read(reinterpret_cast<char*>(samples.data()),
                       static_cast<std::streamsize>(samples.size() * sizeof samples[0]));
    std::ifstream script(argument(arguments, "script", ""));
    for (Fault fault; script >> fault.frame >> fault.kind >> fault.amount;) {
      faults.push_back(fault);
    }
    log << std::unitbuf;
    log.precision(12);
  }

  [[nodiscard]] std::complex<float> at(std::uint64_t frame, std::size_t channel) const {
    return samples[frame % (samples.size() / channels) * channels + channel];
  }

  std::size_t channels;
  std::vector<std::complex<float>> samples;  ///< With the channels interleaved.
  std::deque<Fault> faults;                  ///< Those still to come, in order.
  std::ofstream log;                         ///< What the radio was told, and what it played.
  std::optional<Clock::time_point> began;
  Clock::time_point unplugged_until;
};

}  // namespace gfrx::player
