#include "detectors/paper/mmse_filter.hpp"

#include <algorithm>

#include "detectors/kernels/linear_algebra.hpp"
#include "detectors/kernels/soft_symbols.hpp"

namespace gfrx {

SymbolBeliefs::SymbolBeliefs(int max_streams, int data_symbols)
    : mean_(max_streams, data_symbols), inverse_variance_(max_streams) {}

void SymbolBeliefs::update(ConstView a, ConstView b, std::span<const float> presence) {
  // Any surer, and single precision could not take the belief back out of an estimate.
  constexpr float least_variance = 1e-3F;
  soft_symbols(mean_.resize(a.rows, a.cols), inverse_variance_, a, b);
  scale_rows(mean_, presence, mean_);
  for (int k = 0; k < a.rows; ++k) {
    const float certainty = 1 - inverse_variance_[k];
    const float variance = presence[k] * (1 - presence[k] * certainty);
    inverse_variance_[k] = 1 / std::max(variance, least_variance);
  }
}

MmseFilter::MmseFilter(int max_streams, const Cell& cell)
    : scaled_channels_(max_streams, cell.antennas()),
      columns_(cell.antennas(), max_streams),
      gram_(max_streams, max_streams),
      matched_(max_streams, cell.data_symbols()),
      information_(max_streams, max_streams),
      factor_(max_streams, max_streams),
      errors_(max_streams, max_streams),
      evidence_(max_streams, cell.data_symbols()),
      estimates_(max_streams, cell.data_symbols()),
      scale_(max_streams) {}

void MmseFilter::match(const SlotModel& model, ConstView data) {
  const int streams = model.size();
  std::ranges::fill(scale_, 1 / model.disturbance());
  scale_rows(scaled_channels_.resize(streams, data.rows), scale_, model.channels);
  transpose(columns_.resize(data.rows, streams), model.channels);
  multiply(gram_.resize(streams, streams), conjugate(scaled_channels_), columns_);
  multiply(matched_.resize(streams, data.cols), conjugate(scaled_channels_), data);
}

void MmseFilter::solve(const SymbolBeliefs& beliefs) {
  const int streams = gram_.rows;
  const std::span<const float> ridge = beliefs.inverse_variance();
  copy(information_.resize(streams, streams), gram_);
  for (int k = 0; k < streams; ++k) {
    information_.re(k)[k] += ridge[k];
  }
  inverse_factor(factor_.resize(streams, streams), gram_, ridge);
  multiply(errors_.resize(streams, streams), adjoint(lower(factor_)), factor_);

  std::ranges::fill(scale_, 1.F);
  combine_rows(evidence_.resize(streams, matched_.cols), scale_, matched_, ridge, beliefs.mean());
  multiply(estimates_.resize(streams, matched_.cols), errors_, evidence_);
}

}  // namespace gfrx
