#include "detectors/joint/symbol_detector.hpp"

#include <algorithm>
#include <functional>
#include <numbers>

#include "detectors/joint/activity_test.hpp"
#include "detectors/kernels/linear_algebra.hpp"
#include "detectors/kernels/soft_symbols.hpp"

namespace gfrx {
namespace {

/// Keeps 1 / posterior variance - 1 / prior variance meaningful in single precision.
constexpr float least_variance = 1e-3F;
constexpr float precision_damping = 0.7F;
/// From a Gaussian's mean over its variance to the LLRs of a QPSK symbol.
constexpr float llr_scale = 2 * std::numbers::sqrt2_v<float>;

}  // namespace

SymbolDetector::SymbolDetector(int max_streams, int data_symbols)
    : factor_(max_streams, max_streams),
      mean_(max_streams, data_symbols),
      llr_(max_streams, data_symbols),
      first_(max_streams, data_symbols),
      second_(max_streams, data_symbols),
      variance_(max_streams),
      precision_(max_streams),
      ridge_(max_streams),
      left_(max_streams),
      right_(max_streams) {}

ConstView SymbolDetector::detect(SymbolEvidence evidence, ConstView prior, int passes) {
  for (int k = 0; k < prior.rows; ++k) {
    evidence.noise = std::max(evidence.noise, least_relative_ridge * evidence.gram.re(k)[k]);
  }
  factor_.resize(prior.rows, prior.rows);
  for (Matrix* matrix : {&mean_, &llr_, &first_, &second_}) {
    matrix->resize(prior.rows, prior.cols);
  }
  set_zero(llr_);
  soft_symbols(mean_, variance_, llr_, prior);
  equalise(evidence);
  for (int pass = 1; pass < passes; ++pass) {
    project(prior);
    equalise(evidence);
  }
  return llr_;
}

float SymbolDetector::presence(int stream) const {
  float energy = 0;
  row_energies({&energy, 1}, llr_.row(stream));
  const auto symbols = static_cast<float>(llr_.cols);
  const float snr = std::max(precision_[stream], 1e-6F);
  return ActivityTest(symbols).log_ratio(energy / (llr_scale * llr_scale * snr * symbols), snr);
}

/// LMMSE under the Gaussian priors, with each symbol's own prior divided out again.
void SymbolDetector::equalise(const SymbolEvidence& evidence) {
  const int streams = llr_.rows;
  const bool turning = !evidence.offsets.empty();
  for (int k = 0; k < streams; ++k) {
    variance_[k] = std::max(variance_[k], least_variance);
    ridge_[k] = evidence.noise / variance_[k];
    left_[k] = 1;
  }
  if (turning) {
    rotate_rows(llr_, evidence.offsets, evidence.origin, mean_);
  }
  const ConstView mean = turning ? llr_ : mean_;
  inverse_factor(factor_, evidence.gram, ridge_);
  combine_rows(first_, left_, evidence.matched, ridge_, mean);
  multiply(second_, lower(factor_), first_);
  multiply(first_, adjoint(lower(factor_)), second_);

  column_energies(left_, factor_);
  for (int k = 0; k < streams; ++k) {
    precision_[k] = std::max(1 / left_[k] - ridge_[k], 0.F) / evidence.noise;
    left_[k] = llr_scale / (left_[k] * evidence.noise);
    right_[k] = -llr_scale / variance_[k];
  }
  combine_rows(llr_, left_, first_, right_, mean);
  if (turning) {
    std::ranges::transform(evidence.offsets, left_.begin(), std::negate());
    rotate_rows(llr_, left_, evidence.origin, llr_);
  }
}

/// The Gaussian priors that would give the moments of the discrete posterior.
void SymbolDetector::project(ConstView prior) {
  std::vector<float>& spread = ridge_;
  soft_symbols(first_, spread, llr_, prior);
  for (int k = 0; k < llr_.rows; ++k) {
    const float sharpness = 1 / std::max(spread[k], least_variance);
    const float step = sharpness > precision_[k] + 0.5F ? precision_damping : 0;
    const float variance = step > 0 ? 1 / (sharpness - precision_[k]) : 0;
    left_[k] = step * variance * sharpness;
    right_[k] = -step * variance / llr_scale;
    variance_[k] += step * (variance - variance_[k]);
    precision_[k] = 1 - step;
    spread[k] = 1;
  }
  combine_rows(first_, left_, first_, right_, llr_);
  combine_rows(mean_, spread, first_, precision_, mean_);
}

}  // namespace gfrx
