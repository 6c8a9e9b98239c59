#include "detectors/joint/offset_tracker.hpp"

#include <algorithm>
#include <cmath>

#include "detectors/air/units.hpp"
#include "detectors/kernels/linear_algebra.hpp"

namespace gfrx {
namespace {

// In degrees per slot, RMS.
constexpr float harmless_spread = 20;
constexpr float least_prior_spread = 45;
/// In nats: the evidence that starts the tracking, and twice the most one stream holds against it.
constexpr float significance = 2;
/// RMS; with LLRs this strong, any code should have succeeded.
constexpr float confident_llr = 12;

}  // namespace

OffsetTracker::OffsetTracker(const Cell& cell, int max_streams)
    : unit_(degree_per_slot(cell.symbols())),
      ramp_(cell.symbols()),
      projected_(max_streams + 1, cell.symbols()),
      ramped_(max_streams + 1, cell.symbols()),
      products_(max_streams + 1),
      offsets_(max_streams),
      read_(max_streams),
      slope_(max_streams + 1),
      curvature_(max_streams + 1) {
  for (int t = 0; t < cell.symbols(); ++t) {
    ramp_[t] = static_cast<float>(2 * t - cell.pilot_symbols() + 1) / 2;
  }
}

void OffsetTracker::reset(float learned_spread) {
  std::ranges::fill(offsets_, 0);
  std::fill(read_.begin(), read_.end(), false);
  spread_ = std::max(learned_spread, least_prior_spread * unit_);
  suspected_ = learned_spread > harmless_spread * unit_;
  tracking_ = false;
  restarted_ = false;
}

void OffsetTracker::read_decoded(Detection& detection) {
  float power = 0;
  int count = 0;
  for (int k = 0; k < detection.size(); ++k) {
    if (detection.streams[k].owner >= 0 && !read_[k]) {
      // The middle of the data lies half a slot after the middle of the pilots.
      row_products(products_, detection.prior.row(k), detection.llr.row(k));
      const float left = std::arg(products_[0]) * 2 / static_cast<float>(ramp_.size());
      detection.streams[k].offset = offsets_[k] + left;
      read_[k] = true;
      power += left * left;
      ++count;
    }
  }
  const float harmless = harmless_spread * unit_;
  suspected_ = suspected_ || power > harmless * harmless * static_cast<float>(count);
}

bool OffsetTracker::restart_locked(Detection& detection) {
  if (restarted_) {
    return false;
  }
  const float confident =
      confident_llr * confident_llr * 2 * static_cast<float>(detection.llr.cols);
  row_energies(slope_, detection.llr);
  for (int k = 0; k < detection.size(); ++k) {
    if (detection.streams[k].pending() && slope_[k] > confident) {
      set_zero(detection.llr.row(k));
      set_zero(detection.prior.row(k));
      offsets_[k] = 0;
      restarted_ = true;
    }
  }
  return restarted_;
}

/// An offset adds j t h s(t) to first order; the part of that which is like s(t) goes into h.
void OffsetTracker::measure(const ChannelFit& fit, float noise) {
  const int rows = fit.sent().rows;
  multiply(projected_.resize(rows, projected_.cols), conjugate(fit.solution().channels()),
           fit.residual());
  row_products(products_, fit.weighted(), fit.sent());
  for (int row = 0; row < rows; ++row) {
    curvature_[row] = products_[row].real();
  }
  scale_columns(ramped_.resize(rows, ramped_.cols), ramp_, fit.weighted());
  row_products(products_, ramped_, fit.sent());
  for (int row = 0; row < rows; ++row) {
    curvature_[row] = -std::norm(products_[row]) / curvature_[row];
  }
  row_products(products_, ramped_, projected_);
  for (int row = 0; row < rows; ++row) {
    slope_[row] = 2 * products_[row].imag() / noise;
  }
  scale_columns(ramped_, ramp_, ramped_);
  row_products(products_, ramped_, fit.sent());
  for (int row = 0; row < rows; ++row) {
    curvature_[row] = std::max(curvature_[row] + products_[row].real(), 0.F) * 2 *
                      fit.solution().energy(row) * fit.spare_share() / noise;
  }
}

bool OffsetTracker::step(const ChannelFit& fit, float noise, Detection& detection) {
  measure(fit, noise);
  const auto streams = fit.streams();
  const float prior_curvature = 1 / (spread_ * spread_);
  if (!tracking_) {
    // The evidence for offsets as spread as the prior, against none at all.
    float log_ratio = 0;
    for (std::size_t row = 0; row < streams.size(); ++row) {
      const float total = curvature_[row] + prior_curvature;
      log_ratio += std::max(slope_[row] * slope_[row] / total - std::log(total / prior_curvature),
                            -significance) /
                   2;
    }
    tracking_ = log_ratio > significance;
  }
  for (std::size_t row = 0; tracking_ && row < streams.size(); ++row) {
    if (const int stream = streams[row]; stream != ChannelFit::dc_row) {
      const float change =
          (slope_[row] - offsets_[stream] * prior_curvature) / (curvature_[row] + prior_curvature);
      offsets_[stream] += std::clamp(change, -2 * spread_, 2 * spread_);
      detection.streams[stream].offset = offsets_[stream];
    }
  }
  return tracking_;
}

}  // namespace gfrx
