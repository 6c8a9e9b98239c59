// The paper's l0-regularised RLS filters, for all layers at once. One recursion adapts a linear
// filter for each stream and the covariance of their errors. A layer's least-squares feedforward
// and feedback filters follow from those two, in any order of detection (see Layers).
#pragma once

#include <span>
#include <vector>

#include "detectors/paper/acquisition.hpp"
#include "detectors/paper/rls.hpp"

namespace gfrx {

struct Adaptation {
  float lambda = 1;  ///< Forgetting factor.
  float gamma = 0;   ///< Weight of the l0 norm.
  float xi = 10;     ///< Taps below 1 / xi are drawn to zero.
};

class AdaptiveFilters {
 public:
  AdaptiveFilters(int max_streams, int antennas, const Adaptation& adaptation);

  /// From zero taps and P = I.
  void start_cold(int streams);
  /// As if after `worth` samples of the model. `errors` is the error covariance of its MMSE filter
  /// for symbols of the given powers.
  void start_warm(const SlotModel& model, ConstView errors, std::span<const float> power,
                  float worth);

  /// `samples` is 1 x antennas, and `estimates` and `symbols` are 1 x streams.
  void estimate(View estimates, ConstView samples) const;
  void train(ConstView samples, ConstView symbols);
  /// Applies the zero attractor to other taps.
  void attract(View taps);

  /// antennas x streams
  [[nodiscard]] ConstView taps() const { return rls_.taps(); }
  /// The least-squares costs on the diagonal. Like the next two, a mean over the samples so far.
  [[nodiscard]] ConstView errors() const { return errors_; }
  /// The l0 term of each filter's cost.
  [[nodiscard]] std::span<const float> penalties() const { return penalties_; }
  [[nodiscard]] float power(int stream) const { return power_[stream]; }

 private:
  void assume_correlation(const SlotModel& model);

  Adaptation adaptation_;
  Rls rls_;
  float samples_ = 1;  ///< Discounted count.
  Matrix errors_;
  std::vector<float> power_;
  std::vector<float> penalties_;
  std::vector<float> scale_;
  std::vector<Complex> column_;
  Matrix row_;
  Matrix scaled_channels_;
  Matrix correlation_;
  Matrix factor_;
};

}  // namespace gfrx
