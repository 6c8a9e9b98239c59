// What the front end asks of a clock: where each slot of a carrier begins, at which frequency, and
// which slot it is. A clock takes the radio's values through the conditioner, places the slots in
// what comes out, and tells the timeline of its lock.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>

#include "radio/conditioning/conditioner.hpp"
#include "radio/timeline/timeline.hpp"

namespace gfrx {

/// Of the last beacon that was heard.
struct BeaconLock {
  std::uint32_t frame = 0;
  double snr_db = 0;  ///< On its tile, against the noise and its own distortion.
};

struct CarrierLock {
  double frequency_hz = 0;  ///< Of the devices, above where the carrier was said to be.
  double clock_ppm = 0;     ///< Positive if the radio samples too fast.
  double silence_s = 0;     ///< Since pilots, or the beacon, were last heard.
  std::optional<BeaconLock> beacon = std::nullopt;
};

class CarrierClock {
 public:
  /// What is to be expected after the samples that have come.
  enum class Supply {
    flowing,
    broken,   ///< A gap or a restart, and then more. A live stream cannot wait for anything here.
    stalled,  ///< Nothing, for now or for good.
  };
  struct Placement {
    std::uint64_t number = 0;
    Alignment alignment;
  };
  /// All must outlive the clock.
  struct Parts {
    const Grid* grid = nullptr;
    Conditioner* conditioner = nullptr;
    Timeline* timeline = nullptr;
    StreamLog* log = nullptr;
    /// Gets each slot while the conditioner's samples hold it.
    std::function<void(const Placement&)> sink;
  };

  virtual ~CarrierClock() = default;

  /// From the next value on, the carrier's centre is here in the input.
  virtual void tune(double tune_hz) = 0;
  /// The next value has this position, and does not follow the last.
  virtual void jump_to(std::uint64_t position, Timeline::Join join) = 0;
  /// At most a block of the conditioner, with the antennas interleaved.
  virtual void push(std::span<const Complex> values) = 0;
  /// Places every whole slot that waits for later samples.
  virtual void drain() = 0;

  /// Nothing while it searches.
  [[nodiscard]] virtual std::optional<CarrierLock> lock() const = 0;
};

}  // namespace gfrx
