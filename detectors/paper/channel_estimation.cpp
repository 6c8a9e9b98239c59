#include "detectors/paper/channel_estimation.hpp"

#include <algorithm>

#include "detectors/kernels/linear_algebra.hpp"

namespace gfrx {

ChannelEstimation::ChannelEstimation(int max_streams, const Cell& cell)
    : estimator_(cell.config().settings.channel_estimator.value_or(ChannelEstimator::joint)),
      pilots_(max_streams, cell.pilot_symbols()),
      columns_(cell.pilot_symbols(), std::max(max_streams, cell.antennas())),
      gram_(max_streams, max_streams),
      correlations_(max_streams, cell.antennas()),
      factor_(max_streams, max_streams),
      whitened_(max_streams, cell.antennas()),
      scale_(max_streams),
      error_(max_streams) {}

void ChannelEstimation::run(const SlotInput& input, SlotModel& model) {
  correlate(input, model);
  model.channels.resize(model.size(), input.samples.rows);
  if (estimator_ == ChannelEstimator::joint) {
    estimate_jointly(model);
  } else {
    estimate_one_by_one(model);
  }
  model.channel_error = 0;
  for (int k = 0; k < model.size(); ++k) {
    model.channel_error += model.streams[k].activity * error_[k];
  }
}

void ChannelEstimation::correlate(const SlotInput& input, const SlotModel& model) {
  const int streams = model.size();
  const int length = pilots_.cols;
  pilots_.resize(streams, length);
  for (int k = 0; k < streams; ++k) {
    input.cell->pilots().write(pilots_.row(k), model.streams[k].signature);
  }
  transpose(columns_.resize(length, streams), pilots_);
  multiply(gram_.resize(streams, streams), conjugate(pilots_), columns_);
  transpose(columns_.resize(length, input.samples.rows), input.samples.col_range(0, length));
  multiply(correlations_.resize(streams, input.samples.rows), conjugate(pilots_), columns_);
}

void ChannelEstimation::estimate_jointly(SlotModel& model) {
  const int streams = model.size();
  for (int k = 0; k < streams; ++k) {
    scale_[k] = model.noise_variance / model.streams[k].gain;
  }
  inverse_factor(factor_.resize(streams, streams), gram_, scale_);
  multiply(whitened_.resize(streams, correlations_.cols), lower(factor_), correlations_);
  multiply(model.channels, adjoint(lower(factor_)), whitened_);
  column_energies(error_, factor_);
  for (int k = 0; k < streams; ++k) {
    error_[k] *= model.noise_variance;
  }
}

void ChannelEstimation::estimate_one_by_one(SlotModel& model) {
  const auto length = static_cast<float>(pilots_.cols);
  for (int k = 0; k < model.size(); ++k) {
    float unwanted = length * model.noise_variance;
    for (int other = 0; other < model.size(); ++other) {
      unwanted += other == k ? 0 : model.streams[other].gain * std::norm(gram_(k, other));
    }
    const float gain = model.streams[k].gain;
    const float power = gain * length * length + unwanted;
    scale_[k] = gain * length / power;
    error_[k] = gain * unwanted / power;
  }
  scale_rows(model.channels, scale_, correlations_);
}

}  // namespace gfrx
