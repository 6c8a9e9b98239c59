// Where a transmitter's samples go. No call waits for more than about a tenth of a second, unless a
// driver or the reader of a pipe hangs.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <stdexcept>
#include <string>

#include "support/formats/baseband_writer.hpp"

namespace gfrx {

/// The sink is not there or has gone, and may come back if it is opened again.
struct SinkLost : std::runtime_error {
  using std::runtime_error::runtime_error;
};

class LiveSink {
 public:
  struct Traits {
    std::string name;  ///< Fit to print, such as "the radio 'uhd'".
    /// What a radio made of its settings, in Hz.
    std::optional<double> sample_rate = std::nullopt;
    std::optional<double> frequency = std::nullopt;
    /// It takes samples no faster than it plays them, so that its own clock can set the pace.
    bool holds_back = true;
  };

  virtual ~LiveSink() = default;

  [[nodiscard]] virtual Traits traits() const = 0;
  /// False if nothing would take samples now.
  [[nodiscard]] virtual bool await_room() { return true; }
  /// Goes on with the stream, and returns how many samples it took.
  [[nodiscard]] virtual std::size_t write(std::span<const Complex> samples) = 0;

  /// The time in samples, of a radio that sends bursts at stated times.
  [[nodiscard]] virtual std::optional<std::int64_t> clock() { return std::nullopt; }
  /// For such a radio: the next write begins a burst of this length, at this time.
  virtual void begin_burst(std::int64_t /*time*/, std::size_t /*samples*/) {}

  /// Whether, since it was last asked, it has run out of samples or got some too late.
  [[nodiscard]] virtual bool underflowed() { return false; }
};

/// A file or a pipe. Opening a named pipe waits for its reader.
[[nodiscard]] std::unique_ptr<LiveSink> open_file_sink(const std::filesystem::path& path,
                                                       const BasebandSettings& settings);

/// For GNU Radio's REQ Source, or its PULL Source.
enum class SinkSocket { rep, push };

/// Binds a ZeroMQ socket, whose messages are bare samples. Throws std::invalid_argument for a bad
/// address, and std::runtime_error for one that is taken.
[[nodiscard]] std::unique_ptr<LiveSink> open_gnuradio_sink(const std::string& address,
                                                           SinkSocket kind, SampleFormat format);

}  // namespace gfrx
