// Channels from the pilots, for a given set of streams.
#pragma once

#include <vector>

#include "detectors/paper/acquisition.hpp"

namespace gfrx {

class ChannelEstimation {
 public:
  ChannelEstimation(int max_streams, const Cell& cell);

  /// Sets the model's channels and their error from its streams' gains and its noise variance.
  void run(const SlotInput& input, SlotModel& model);

 private:
  void correlate(const SlotInput& input, const SlotModel& model);
  void estimate_jointly(SlotModel& model);
  void estimate_one_by_one(SlotModel& model);

  ChannelEstimator estimator_;
  Matrix pilots_;        ///< streams x pilot_symbols
  Matrix columns_;       ///< The pilots, and then the samples, with a row for each symbol.
  Matrix gram_;          ///< Of the pilots.
  Matrix correlations_;  ///< streams x antennas: of the samples with each stream's pilots.
  Matrix factor_;
  Matrix whitened_;
  std::vector<float> scale_;
  std::vector<float> error_;
};

}  // namespace gfrx
