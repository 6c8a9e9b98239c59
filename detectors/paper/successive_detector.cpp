#include "detectors/paper/successive_detector.hpp"

#include <utility>

#include "detectors/kernels/linear_algebra.hpp"
#include "detectors/paper/mmse_filter.hpp"
#include "detectors/paper/paper_detector.hpp"
#include "detectors/paper/pivot_order.hpp"

namespace gfrx {
namespace {

class SuccessiveDetector final : public PaperDetector {
 public:
  SuccessiveDetector(const Cell& cell, std::unique_ptr<Acquisition> acquisition,
                     Cancellation cancellation)
      : PaperDetector(cell, std::move(acquisition)),
        cancellation_(cancellation),
        presence_(capacity()),
        beliefs_(capacity(), cell.data_symbols()),
        filter_(capacity(), cell),
        pivots_(capacity()),
        layers_(capacity()),
        path_(capacity(), 0),
        estimates_(cell.data_symbols(), capacity()) {}

 private:
  void prepare() override { filter_.match(model(), data()); }

  void detect(Detection& detection) override {
    weigh_streams();
    beliefs_.update(no_llrs(), detection.prior.row_range(0, model().size()), presence_);
    filter_.solve(beliefs_);
    layers_.arrange(order(), filter_.errors());
    transpose(estimates_.resize(estimates_.rows, model().size()), filter_.estimates());
    for (int t = 0; t < estimates_.rows; ++t) {
      for (int i = 0; i < layers_.size(); ++i) {
        Layer& layer = layers_[i];
        layer.mean = beliefs_.mean()(layer.stream, t);
        layer.inverse_variance = beliefs_.inverse_variance()[layer.stream];
        layer.prior = prior(detection, layer.stream, t);
      }
      path_.start(layers_, estimates_.row(t));
      record(path_, t);
    }
  }

  // A penalty below 1, as a likely stream has, cannot be stacked under the channel. The rest of it
  // acts in the decisions, through the priors.
  void weigh_streams() {
    for (int k = 0; k < model().size(); ++k) {
      presence_[k] = cancellation_ == Cancellation::mmse
                         ? activity()[k]
                         : 1 / std::max(sparsity_penalty(activity()[k]), 1.F);
    }
  }

  std::span<const int> order() {
    if (cancellation_ == Cancellation::mmse) {
      return pivots_.sort(filter_.errors());
    }
    // Back-substitution starts from the QR's last column.
    const std::span<int> columns = cancellation_ == Cancellation::sparse_sorted
                                       ? pivots_.sort(filter_.information())
                                       : pivots_.unsorted(model().size());
    std::ranges::reverse(columns);
    return columns;
  }

  Cancellation cancellation_;
  std::vector<float> presence_;
  SymbolBeliefs beliefs_;
  MmseFilter filter_;
  PivotOrder pivots_;
  Layers layers_;
  DecisionPath path_;
  Matrix estimates_;  ///< data_symbols x streams
};

}  // namespace

std::unique_ptr<SlotDetector> make_successive_detector(const Cell& cell,
                                                       std::unique_ptr<Acquisition> acquisition,
                                                       Cancellation cancellation) {
  return std::make_unique<SuccessiveDetector>(cell, std::move(acquisition), cancellation);
}

}  // namespace gfrx
