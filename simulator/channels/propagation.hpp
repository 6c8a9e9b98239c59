// The paths of a packet, and how each of them turns the symbols of a slot.
//
// A path with delay d and frequency shift v turns the symbol at frequency f and time t by
//
//     exp(2 pi j (v t - f d)).
//
// This is the view after the FFT. It leaves out what leaks between subcarriers, and between OFDM
// symbols when a path is later than the prefix; `CarrierSignal` has both.
#pragma once

#include <vector>

#include "detectors/air/cell.hpp"
#include "simulator/channels/impairments.hpp"
#include "simulator/channels/random.hpp"

namespace gfrx {

struct Path {
  double share = 1;    ///< Of the packet's mean power.
  double delay_s = 0;  ///< d
  double shift = 0;    ///< v, in turns per slot: the carrier offset and the Doppler shift.
};

struct PacketPaths {
  std::vector<Path> paths;
  double offset = 0;  ///< The carrier offset alone, in turns per slot.

  /// Weighted by the paths' mean powers.
  [[nodiscard]] double mean_delay_s() const;
};

class Propagation {
 public:
  /// Throws std::invalid_argument for a model that does not fit the cell.
  Propagation(const Impairments& model, const Cell& cell);

  /// The same for every packet.
  [[nodiscard]] int paths_per_packet() const { return static_cast<int>(shares_.size()); }
  /// The length of a slot, or 0 without a carrier.
  [[nodiscard]] double slot_s() const { return slot_s_; }

  [[nodiscard]] PacketPaths draw(Random& random) const;

  /// out = `waveform` as it arrives over `path`. Both are 1 x symbols.
  void turn(View out, ConstView waveform, const Path& path) const;
  /// How `path` turns the slot's first symbol.
  [[nodiscard]] Complex first_turn(const Path& path) const;

 private:
  Impairments model_;
  double slot_s_ = 0;
  std::vector<double> shares_;
  std::vector<double> frequencies_hz_;  ///< f, by subcarrier.
  std::vector<double> times_;           ///< t in slots, by OFDM symbol.
};

}  // namespace gfrx
