// Measures what a radio has lost by its time stamps, as far as they can be believed.
//
// Two stamps that are t seconds and n delivered frames apart, at r frames a second, show a loss of
//
//     t r / k - n    frames,
//
// where k is the speed of the driver's clock. That is 1, or 2 where the driver counts I and Q as a
// tick each, as SoapyRTLSDR does. The host's clock is the witness: a loss is credible only if it
// is not negative, and the stream lags the host by about as much.
#pragma once

#include <chrono>
#include <cstdint>
#include <optional>

namespace gfrx {

struct TimeStamp {
  std::uint64_t seconds = 0;
  double fraction = 0;
  std::uint64_t frame = 0;  ///< Of those delivered. A frame is one value of each antenna.
};

class GapMeter {
 public:
  using Clock = std::chrono::steady_clock;

  /// Whether the source has said that samples may be missing before a stamp.
  enum class Notice { none, given };

  /// Call it when samples come, before `measure`. `seconds` is how long they last.
  void arrive(Clock::time_point now, double seconds);
  /// The frames lost since the stamp before; nothing if that is not known.
  [[nodiscard]] std::optional<std::uint64_t> measure(const TimeStamp& stamp, double rate,
                                                     Notice notice);

 private:
  /// How the stamps have behaved where no notice was given.
  enum class Record { unproven, steady, erratic };

  [[nodiscard]] std::optional<double> credible_loss(double ticks, double frames, double rate);

  std::optional<TimeStamp> last_;
  std::optional<int> speed_;
  Record record_ = Record::unproven;
  int exact_stamps_ = 0;  ///< In a row.
  std::optional<Clock::time_point> arrived_;
  double lag_s_ = 0;  ///< Of the stream behind the host's clock, over the least that it has been.
};

}  // namespace gfrx
