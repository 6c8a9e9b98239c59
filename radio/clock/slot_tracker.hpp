// Where each slot of a carrier is in time and frequency, from the devices heard so far.
#pragma once

#include <cstdint>
#include <span>

#include "radio/clock/acquisition.hpp"
#include "radio/clock/tracker.hpp"

namespace gfrx {

/// Slots have an index here, which counts from 0 at the first whole slot of the stream.
class SlotTracker {
 public:
  /// `grid` must outlive the tracker.
  SlotTracker(const Grid& grid, const CarrierAcquisition::Found& found);

  /// Takes in a slot that a search found, as the one whose start is nearest. Returns by how many
  /// samples that start has moved.
  double correct(const CarrierAcquisition::Found& found);
  void observe(std::int64_t slot, std::span<const Arrival> arrivals);

  /// The earliest devices have a delay just above 0, the frequency is midway between the lowest
  /// device and the highest, and the FFT's window is in the middle of what all prefixes share.
  [[nodiscard]] Alignment alignment(std::int64_t slot) const;
  /// Of the devices' mean, which costs less than `alignment`.
  [[nodiscard]] double start(std::int64_t slot) const;
  /// Where devices may be, from the slot's `alignment`.
  [[nodiscard]] PilotProbe::Window window(std::int64_t slot, const Alignment& alignment) const;
  /// The first slot that lies after this sample, within `tolerance`.
  [[nodiscard]] std::int64_t first_after(std::int64_t sample) const;
  [[nodiscard]] std::int64_t nearest(double start) const;
  /// The samples by which a slot may stick out of a stream and still count as whole.
  [[nodiscard]] double tolerance() const { return grid_->carrier.fft_size / 2.0; }

 private:
  [[nodiscard]] double time_s(std::int64_t slot) const;
  [[nodiscard]] double nominal_start(std::int64_t slot) const;
  void restart(std::int64_t slot, const CarrierAcquisition::Found& found);

  const Grid* grid_;
  Tracker timing_;  ///< Samples after `nominal_start`.
  Tracker frequency_;
  std::int64_t origin_;  ///< The slot at the trackers' time 0.
};

}  // namespace gfrx
