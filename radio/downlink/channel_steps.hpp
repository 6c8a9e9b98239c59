// Makes one beacon of the headers that the antennas heard, and learns by how much each channel
// lags.
//
// The beacon crosses the mast in far less than a sample. So with t[a] its time on antenna a, the
// beacon is at T = median of (t[a] - lag[a]), and an antenna whose t[a] - lag[a] is clearly
// elsewhere has slipped: its lag becomes t[a] - T, to the nearest instant.
#pragma once

#include <optional>
#include <vector>

#include "radio/downlink/header_reader.hpp"
#include "radio/timeline/cut_slot.hpp"

namespace gfrx {

/// Its times are in samples of the carrier, and its lags in instants.
class ChannelSteps {
 public:
  /// `log` must outlive it.
  ChannelSteps(const BeaconFormat& format, int antennas, double input_rate, StreamLog& log);

  /// Forgets the beacon in hand; with `lags_too` also what it has learned.
  void reset(bool lags_too);
  /// Gives the beacon before, if this header is of another and so ends the wait for that one.
  [[nodiscard]] std::optional<HeardHeader> add(const HeardHeader& header);
  /// Gives the beacon in hand, if no more of its headers are to come after a frame that begins at
  /// `progress`.
  [[nodiscard]] std::optional<HeardHeader> conclude(double progress);

  /// Each antenna's values come so many instants late. It may be negative.
  [[nodiscard]] const std::vector<std::int64_t>& lags() const { return lags_; }
  /// Where the frame of the beacon that is not yet concluded begins, at the earliest.
  [[nodiscard]] std::optional<double> pending_start() const;

 private:
  [[nodiscard]] double lag_samples(int antenna) const;
  [[nodiscard]] double in_step(const HeardHeader& header) const {
    return header.middle.value - lag_samples(header.antenna);
  }
  /// Says whether it was in step before.
  bool bring_into_step(const HeardHeader& header, const Estimate& middle);

  StreamLog* log_;
  double slot_samples_;
  double instants_a_sample_;
  double least_slip_;  ///< These two are in samples.
  double most_lag_;
  std::vector<std::int64_t> lags_;
  bool lags_known_ = false;
  bool told_too_far_ = false;
  std::vector<HeardHeader> headers_;      ///< Of the latest beacon.
  std::optional<HeardHeader> concluded_;  ///< That beacon, once it has been given.
};

}  // namespace gfrx
