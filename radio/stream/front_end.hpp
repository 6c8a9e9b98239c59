// From a radio's samples to the tiles of all the cells of a carrier (docs/carriers.md).
//
//     values -> conditioner -> demodulator -> tiles
//                                   ^
//                clock: by a beacon, or by the devices' pilots
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "radio/clock/carrier_clock.hpp"
#include "radio/conditioning/conditioner.hpp"
#include "radio/ofdm/demodulator.hpp"
#include "radio/timeline/timeline.hpp"

namespace gfrx {

class FrontEnd {
 public:
  /// The most samples in one slot, over all antennas.
  static constexpr std::int64_t max_slot_values = 1 << 24;

  /// The cells are on one carrier. They and `log` must outlive the front end. `sink` gets the tiles
  /// of each slot in the order of the cells. Throws std::invalid_argument if the input is too
  /// narrow, or a slot too large.
  FrontEnd(std::span<const Cell* const> cells, const FrontEndSettings& settings, StreamLog& log,
           SlotSink sink);
  FrontEnd(const FrontEnd&) = delete;
  FrontEnd& operator=(const FrontEnd&) = delete;

  /// The radio is tuned to this frequency from the next value on. Throws std::invalid_argument if
  /// it is the first one, and the carrier's own frequency is outside the samples.
  void follow_radio(double frequency_hz);
  /// `values` have the antennas interleaved. `position` is that of the first, counting those that
  /// were lost; it goes back only where the stream restarts.
  void push(std::uint64_t position, std::span<const Complex> values);
  /// Passes on every whole slot that waits for later samples: at the end, or when the stream
  /// stalls.
  void drain();

  /// If so, only the uplink's slots are passed on, and the beacon gives their numbers.
  [[nodiscard]] bool follows_beacon() const { return grid_.carrier.beacon.has_value(); }
  [[nodiscard]] LockState state() const { return timeline_.state(); }
  /// Nothing until a slot is found.
  [[nodiscard]] std::optional<CarrierLock> lock() const { return clock_->lock(); }
  [[nodiscard]] Interference interference() const { return conditioner_.interference(); }
  /// The length of a slot, in values of the input.
  [[nodiscard]] double slot_values() const;

 private:
  [[nodiscard]] std::unique_ptr<CarrierClock> make_clock();
  void pass_on(const CarrierClock::Placement& placement);

  Grid grid_;
  FrontEndSettings settings_;
  StreamLog* log_;
  SlotSink sink_;
  Timeline timeline_;
  Conditioner conditioner_;
  std::unique_ptr<CarrierClock> clock_;
  Demodulator demodulator_;
  std::optional<double> radio_hz_;
  double carrier_hz_ = 0;        ///< On the radio's scale, once that is known.
  std::vector<Matrix> symbols_;  ///< By cell.
  std::vector<Demodulator::Target> targets_;
};

}  // namespace gfrx
