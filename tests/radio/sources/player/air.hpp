// What the test radio hears: a file in a loop, in real time, and a script of faults.
#pragma once

#include <SoapySDR/Types.hpp>
#include <chrono>
#include <complex>
#include <cstdint>
#include <deque>
#include <filesystem>
#include <fstream>
#include <mutex>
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
///     tx-hang 0        the same for writing
///     tx-underflow 0   writing reports an underflow
///     tx-fail 0        writing fails once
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
        path(argument(arguments, "file", "")),
        grows(argument(arguments, "grows", "0") == "1"),
        log(argument(arguments, "log", "/dev/null")),
        sent(argument(arguments, "sent", "/dev/null"), std::ios::binary) {
    if (!std::filesystem::exists(path)) {
      throw std::runtime_error("no such radio");
    }
    load();
    std::ifstream script(argument(arguments, "script", ""));
    for (Fault fault; script >> fault.frame >> fault.kind >> fault.amount;) {
      (fault.kind.starts_with("tx-") ? sending_faults : faults).push_back(fault);
    }
    log << std::unitbuf;
    log.precision(12);
  }

  [[nodiscard]] std::uint64_t frames_in_file() const {
    return std::filesystem::file_size(path) / sizeof samples[0] / channels;
  }

  /// What the file has gained.
  void load() {
    const std::size_t before = samples.size();
    samples.resize(frames_in_file() * channels);
    std::ifstream(path, std::ios::binary)
        .seekg(static_cast<std::streamoff>(before * sizeof samples[0]))
        .read(reinterpret_cast<char*>(samples.data() + before),
              static_cast<std::streamsize>((samples.size() - before) * sizeof samples[0]));
  }

  /// When the first stream began.
  Clock::time_point began() {
    const std::lock_guard lock(mutex);
    first_stream = first_stream.value_or(Clock::now());
    return *first_stream;
  }

  /// In frames.
  std::uint64_t now(double rate) {
    const Clock::time_point zero = began();
    const std::chrono::duration<double> time = Clock::now() - zero;
    return grows ? frames_in_file() : static_cast<std::uint64_t>(time.count() * rate);
  }

  template <typename... Words>
  void note(const char* what, const Words&... words) {
    const std::lock_guard lock(mutex);
    log << what;
    ((log << ' ' << words), ...);
    log << '\n';
  }

  [[nodiscard]] std::complex<float> at(std::uint64_t frame, std::size_t channel) const {
    return samples[frame % (samples.size() / channels) * channels + channel];
  }

  std::size_t channels;
  std::filesystem::path path;
  bool grows;
  std::vector<std::complex<float>> samples;  ///< With the channels interleaved.
  std::deque<Fault> faults;                  ///< Those still to come, in order.
  std::deque<Fault> sending_faults;
  std::ofstream log;  ///< What the radio was told, and what it played.
  std::ofstream sent;
  std::mutex mutex;
  std::optional<Clock::time_point> first_stream;
  bool has_played = false;
  Clock::time_point unplugged_until;
};

}  // namespace gfrx::player
