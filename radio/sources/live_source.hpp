// A source of samples that runs in real time, may go away, and comes back by itself.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>

#include "support/formats/recording.hpp"

namespace gfrx {

struct SampleBlock {
  Run run;
  /// Frames a second, where it is known. A frame is one value of each antenna.
  std::optional<double> sample_rate;
  /// The source holds its samples while it is not read. A radio cannot.
  bool can_wait = false;
};

struct SourceCounts {
  std::uint64_t overflows = 0;
  /// Overflows of unknown length. Positions do not jump over them.
  std::uint64_t unmeasured_overflows = 0;
  std::uint64_t losses = 0;  ///< Times that the radio or the sink went away.
  std::uint64_t unreadable_messages = 0;
};

/// Called on the thread that reads. The sentences are fit to print.
struct SourceListener {
  std::function<void(SampleBlock&)> take;  ///< It may move from the block.
  std::function<void(const std::string&)> tell;
  std::function<void(const std::string&)> warn;
};

class LiveSource {
 public:
  virtual ~LiveSource() = default;

  /// Passes on what has come, or waits for about a tenth of a second. Opening a radio takes longer.
  /// Throws std::invalid_argument for settings that the source can never meet.
  virtual void read() = 0;

  [[nodiscard]] virtual SourceCounts counts() const = 0;
  [[nodiscard]] virtual bool connected() const = 0;
  /// What to say while no samples come, such as "waiting for samples from the PUB sink at ...".
  [[nodiscard]] virtual std::string waiting_for() const = 0;
};

}  // namespace gfrx
