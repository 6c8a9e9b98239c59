// Each stream's carrier offset, by Gauss-Newton steps on the residual of the channel fit.
#pragma once

#include <span>
#include <vector>

#include "detectors/joint/channel_fit.hpp"

namespace gfrx {

class OffsetTracker {
 public:
  OffsetTracker(const Cell& cell, int max_streams);

  /// Begins a slot. `learned_spread` is the cell's RMS offset so far, in radians per symbol.
  void reset(float learned_spread);

  /// Whether offsets have been seen, in this slot or in earlier ones, that are worth a step.
  [[nodiscard]] bool suspected() const { return tracking_ || suspected_; }
  /// By stream, in radians per symbol. Empty until some are significant: fitting offsets that are
  /// not there would only add noise.
  [[nodiscard]] std::span<const float> offsets() const {
    return tracking_ ? offsets_ : std::span<const float>();
  }

  /// Gives newly decoded streams the offset that their LLRs show, which costs next to nothing.
  void read_decoded(Detection& detection);

  /// Once a slot, clears all beliefs about the streams that are sure of their symbols and yet
  /// undecoded: past 45 degrees, wrong symbols hold a wrong offset in place, and only the pilots
  /// can free it. Returns whether there were any.
  bool restart_locked(Detection& detection);

  /// Returns whether the offsets changed, so that the fit must be run again.
  bool step(const ChannelFit& fit, float noise, Detection& detection);

 private:
  void measure(const ChannelFit& fit, float noise);

  float unit_;  ///< One degree per slot.
  std::vector<float> ramp_;
  Matrix projected_;
  Matrix ramped_;
  std::vector<Complex> products_;
  std::vector<float> offsets_;
  std::vector<bool> read_;
  std::vector<float> slope_;  ///< Of the log-likelihood, by row of the fit.
  std::vector<float> curvature_;
  float spread_ = 0;
  bool suspected_ = false;
  bool tracking_ = false;
  bool restarted_ = false;
};

}  // namespace gfrx
