// The clock that follows a beacon (docs/carriers.md, "Following a beacon").
//
//     values -> history -+-> listener -> channels into step -> track
//                        |                                       |
//                        +-> the uplink alone -> conditioner -> slots
//
// The uplink stays behind the listener, by about three slots. So wherever a beacon comes, and
// however strong it is, the conditioner never meets it.
//
// In this folder a "frame" is the beacon's. A "sample" is at the carrier's rate, and an "instant"
// is one value of each antenna at the radio's.
#pragma once

#include "radio/clock/carrier_clock.hpp"
#include "radio/downlink/beacon_listener.hpp"
#include "radio/downlink/channel_steps.hpp"
#include "radio/downlink/frame_track.hpp"

namespace gfrx {

class BeaconClock final : public CarrierClock {
 public:
  /// The conditioner is told where the cells are, and they are then within this many subcarriers.
  static constexpr double centred_within = 1;

  /// Throws std::invalid_argument if a slot is too large.
  BeaconClock(Parts parts, const FrontEndSettings& settings);

  void tune(double tune_hz) override;
  void jump_to(std::uint64_t position, Timeline::Join join) override;
  void push(std::span<const Complex> values) override;
  void drain() override { advance(Supply::stalled); }
  [[nodiscard]] std::optional<CarrierLock> lock() const override;

 private:
  void advance(Supply supply);
  void take(const std::optional<HeardHeader>& beacon);
  [[nodiscard]] bool is_another_masts(const HeardHeader& beacon) const;
  void lock_on(const HeardHeader& beacon);
  void follow(const HeardHeader& beacon);
  /// Takes the instants up to this one: the uplink's go through the conditioner.
  void feed(std::int64_t until);
  void miss_beacon(std::int64_t frame);
  /// Passes on the slots that have been conditioned. Unless more are `flowing`, none waits.
  void place(Supply supply);
  void release();

  [[nodiscard]] std::int64_t instant_of(double sample) const;
  [[nodiscard]] std::int64_t frame_of(std::int64_t slot) const;
  /// The first of the uplink from this slot on.
  [[nodiscard]] std::int64_t uplink_from(std::int64_t slot) const;
  [[nodiscard]] std::int64_t first_whole_slot(std::int64_t instant) const;

  Parts parts_;
  BeaconFormat format_;
  double instants_a_sample_;
  double symbol_samples_;
  std::int64_t held_instants_;  ///< For the uplink before the first beacon.
  InputHistory history_;
  BeaconListener listener_;
  ChannelSteps steps_;
  std::optional<FrameTrack> track_;
  double centre_hz_ = 0;  ///< By which the conditioner shifts the cells.
  std::vector<Complex> values_;

  // Instants.
  std::int64_t stream_begin_ = 0;
  std::int64_t fed_ = 0;
  std::int64_t conditioned_ = 0;  ///< The end of the last that were uplink.
  // Slots and frames count from the track's last beacon.
  std::int64_t slot_ = 0;       ///< The next to pass on.
  std::int64_t due_frame_ = 1;  ///< The first whose beacon may still come.
  std::int64_t missed_ = 0;     ///< Beacons since the last.
};

}  // namespace gfrx
