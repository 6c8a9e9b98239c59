// Follows one quantity that the devices share but each misses by a little: the start of their
// slots, or their frequency.
//
// A Kalman filter holds the devices' mean and its drift. A device's value is that mean, plus its
// own error, which is spread evenly over `width`, plus the noise of the measurement.
#pragma once

#include <deque>
#include <span>

#include "radio/clock/pilot_probe.hpp"

namespace gfrx {

class Tracker {
 public:
  struct Model {
    double width = 0;
    double drift_deviation = 0;  ///< Per second, before anything is measured.
    double wander = 0;           ///< The deviation that the mean gains in a second, beside drift.
    double drift_wander = 0;     ///< The same for the drift.
  };
  struct Range {
    double low = 0;
    double high = 0;
  };

  explicit Tracker(const Model& model);

  /// Forgets the mean, but not the drift.
  void restart(double time_s, Measurement mean);
  /// The devices of one slot. Times need not be in order.
  void observe(double time_s, std::span<const Measurement> devices);

  [[nodiscard]] Measurement mean(double time_s) const;
  [[nodiscard]] double drift() const { return drift_; }
  /// Where the devices lie, but for the outer twentieth on either side: those of the recent past,
  /// and above all those observed at this very time.
  [[nodiscard]] Range extent(double time_s) const;

 private:
  struct Observation {
    double time_s = 0;
    Measurement device;
  };
  void predict(double time_s);

  Model model_;
  double time_s_ = 0;
  double mean_ = 0;
  double drift_ = 0;
  double mean_variance_ = 0;
  double covariance_ = 0;
  double drift_variance_;
  std::deque<Observation> recent_;
};

}  // namespace gfrx
