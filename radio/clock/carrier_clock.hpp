// What the front end asks of a clock: where each slot of a carrier begins, at which frequency, and
// which slot it is. A clock reads the conditioned samples, and tells the timeline of its lock.
#pragma once

#include <cstdint>
#include <optional>

#include "radio/ofdm/grid.hpp"
#include "radio/ofdm/sample_buffer.hpp"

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

  virtual ~CarrierClock() = default;

  /// The next slot, once the samples hold all of it and its place is settled.
  [[nodiscard]] virtual std::optional<Placement> next(const SampleBuffer& samples,
                                                      Supply supply) = 0;
  /// The first sample that it may still read or place a slot at.
  [[nodiscard]] virtual std::int64_t first_needed(const SampleBuffer& samples) const = 0;
  /// Of the slot that comes next.
  [[nodiscard]] virtual std::uint64_t next_number() const = 0;

  /// A new stream begins with this sample.
  virtual void restart(std::int64_t sample) = 0;
  /// The stream goes on with this sample, after a gap. Returns the slots that are lost.
  virtual std::uint64_t skip_to(std::int64_t sample) = 0;

  /// Nothing while it searches.
  [[nodiscard]] virtual std::optional<CarrierLock> lock() const = 0;
};

}  // namespace gfrx
