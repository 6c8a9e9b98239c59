// Puts bursts on a sink at their places, with silence between them, and asks for each as late as is
// safe. Positions count the transmitter's samples.
#pragma once

#include <memory>

#include "radio/sinks/live_sink.hpp"

namespace gfrx {

/// Its calls return as soon as the sink's do, and throw what those throw.
class Playout {
 public:
  virtual ~Playout() = default;

  /// Goes on towards a burst at this position. Once that is due, it gives the samples by which it
  /// is overdue: if they are above 0, so many must be left out.
  [[nodiscard]] virtual std::optional<std::int64_t> approach(std::int64_t position) = 0;
  /// So many samples will not be sent, from the burst that was due on.
  virtual void leave_out(std::int64_t samples) = 0;
  /// Begins the burst that is due.
  virtual void begin(std::int64_t position, std::size_t samples) = 0;
  /// Takes the rest of that burst, and returns how many of its samples are done with.
  [[nodiscard]] virtual std::size_t play(std::span<const Complex> rest) = 0;
  /// Goes on towards the end, and says whether all before it has been passed on.
  [[nodiscard]] virtual bool finish(std::int64_t end) = 0;

  /// Whether the samples have fallen behind the time since it was last asked.
  [[nodiscard]] virtual bool fell_behind() = 0;
  /// Fit to print.
  [[nodiscard]] virtual std::string_view manner() const = 0;
};

struct PlayoutSettings {
  double sample_rate = 0;
  double lead_s = 0;    ///< How long before its time a sample is passed on.
  double period_s = 0;  ///< Of the bursts. A stream that has stalled for less leaves nothing out.
};

/// By the sink's clock if it has one, and else as one stream in real time. The sink must outlive
/// it.
[[nodiscard]] std::unique_ptr<Playout> start_playout(LiveSink& sink,
                                                     const PlayoutSettings& settings);

}  // namespace gfrx
