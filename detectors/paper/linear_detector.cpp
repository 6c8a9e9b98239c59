#include "detectors/paper/linear_detector.hpp"

#include <utility>

#include "detectors/kernels/linear_algebra.hpp"
#include "detectors/paper/mmse_filter.hpp"
#include "detectors/paper/paper_detector.hpp"

namespace gfrx {
namespace {

class LinearDetector final : public PaperDetector {
 public:
  LinearDetector(const Cell& cell, std::unique_ptr<Acquisition> acquisition, int stages)
      : PaperDetector(cell, std::move(acquisition)),
        stages_(stages),
        beliefs_(capacity(), cell.data_symbols()),
        filter_(capacity(), cell),
        llr_(capacity(), cell.data_symbols()) {}

 private:
  void prepare() override { filter_.match(model(), data()); }

  void detect(Detection& detection) override {
    set_zero(llr_.resize(model().size(), llr_.cols));
    for (int stage = 0; stage < stages_; ++stage) {
      beliefs_.update(llr_, detection.prior.row_range(0, model().size()), activity());
      filter_.solve(beliefs_);
      for (int k = 0; k < model().size(); ++k) {
        read_stream(detection, k);
      }
    }
  }

  void read_stream(const Detection& detection, int k) {
    const float inverse_error = 1 / filter_.errors().re(k)[k];
    const bool decoded = detection.streams[k].owner >= 0;
    for (int t = 0; t < llr_.cols && !decoded; ++t) {
      const Likelihood likelihood =
          Likelihood::of(filter_.estimates()(k, t), inverse_error, beliefs_.mean()(k, t),
                         beliefs_.inverse_variance()[k]);
      llr_.set(k, t, likelihood.llr);
      record(k, t, likelihood, decide(likelihood, prior(detection, k, t)));
    }
  }

  int stages_;
  SymbolBeliefs beliefs_;
  MmseFilter filter_;
  Matrix llr_;
};

}  // namespace

std::unique_ptr<SlotDetector> make_linear_detector(const Cell& cell,
                                                   std::unique_ptr<Acquisition> acquisition,
                                                   int stages) {
  return std::make_unique<LinearDetector>(cell, std::move(acquisition), stages);
}

}  // namespace gfrx
