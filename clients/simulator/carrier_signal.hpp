// The simulated devices of one cell in the time domain, as they reach the antennas. Over paths p
// with gains g, delays d and frequency shifts v, antenna m receives
//
//     y_m(t) = sum over p of g_pm x_p(t - d_p) exp(2 pi j v_p t),
//
// where x_p is the OFDM signal of the path's device.
#pragma once

#include <deque>
#include <span>

#include "clients/simulator/uplink_periods.hpp"
#include "radio/ofdm/modulator.hpp"
#include "simulator/channels/traffic.hpp"

namespace gfrx::cli {

class CarrierSignal {
 public:
  /// The cell has a tile. It and its source must outlive the signal.
  CarrierSignal(const Cell& cell, const TrafficSource& source);

  /// Adds the next slot to `samples`, in which the antennas are interleaved and the slot begins at
  /// once. They are made longer where a late path needs it. Returns what was sent.
  SlotTruth add_slot(std::vector<Complex>& samples);

 private:
  /// paths x samples: each x_p(t - d_p) exp(2 pi j v_p t).
  [[nodiscard]] Matrix path_signals(const Arrivals& slot);

  const Cell* cell_;
  const TrafficSource* source_;
  double sample_rate_;
  Modulator modulator_;
  UplinkPeriods uplink_;  ///< The devices are silent in the other periods.
  std::uint64_t next_slot_ = 0;
  std::deque<Arrivals> ready_;
};

}  // namespace gfrx::cli
