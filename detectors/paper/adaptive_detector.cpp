#include "detectors/paper/adaptive_detector.hpp"

#include <utility>

#include "detectors/kernels/linear_algebra.hpp"
#include "detectors/paper/external_list.hpp"
#include "detectors/paper/internal_list.hpp"
#include "detectors/paper/mmse_filter.hpp"
#include "detectors/paper/paper_detector.hpp"
#include "detectors/paper/pivot_order.hpp"

namespace gfrx {
namespace {

// The samples that a warm start counts as, for each antenna: a filter needs a few for each tap.
constexpr float warm_samples_per_antenna = 3;
constexpr float channel_worth = 1;

class AdaptiveDetector final : public PaperDetector {
 public:
  AdaptiveDetector(const Cell& cell, std::unique_ptr<Acquisition> acquisition,
                   const AdaptiveDesign& design)
      : PaperDetector(cell, std::move(acquisition)),
        design_(design),
        beliefs_(capacity(), cell.data_symbols()),
        mmse_(capacity(), cell),
        filters_(capacity(), cell.antennas(), design.adaptation),
        channels_(capacity(), cell.antennas(), design.adaptation.lambda),
        pivots_(capacity()),
        layers_(capacity()),
        path_(capacity(), cell.antennas()),
        internal_list_(capacity(), cell.antennas()),
        external_list_(capacity(), design.group_size),
        vectors_(cell.symbols(), cell.antennas()),
        pilots_(capacity(), cell.pilot_symbols()),
        symbols_(1, capacity()),
        shadows_(capacity()),
        doubts_(capacity()) {}

 private:
  void prepare() override {
    transpose(vectors_, input().samples);
    symbols_.resize(1, model().size());
    mmse_.match(model(), data());
  }

  void detect(Detection& detection) override {
    start_filters();
    weigh_streams(detection);
    // The lists are counted in the first round, which is alike with and without a code.
    const bool counting = detection.internal_list_symbols + detection.external_list_symbols == 0;
    for (int t = 0; t < data().cols; ++t) {
      const ConstView samples = vectors_.row(pilots_.cols + t);
      arrange_layers(detection, t);
      filters_.estimate(symbols_, samples);
      path_.start(layers_, symbols_, observe(samples));
      const int internal = design_.internal_list ? internal_list_.improve(path_) : 0;
      const auto external = design_.group_size > 0 ? external_list_.improve(path_).size() : 0;
      if (counting) {
        detection.internal_list_symbols += internal;
        detection.external_list_symbols += static_cast<int>(external);
      }
      record(path_, t);
      adapt(samples);
    }
  }

  void start_filters() {
    if (design_.cold_start) {
      train_on_pilots();
    } else {
      beliefs_.update(no_llrs(), no_llrs(), activity());
      mmse_.solve(beliefs_);
      filters_.start_warm(model(), mmse_.errors(), activity(),
                          warm_samples_per_antenna * static_cast<float>(vectors_.cols));
    }
    channels_.reset(model().size(), vectors_.cols,
                    channel_worth * static_cast<float>(pilots_.cols));
    copy(channels_.taps(), model().channels);
  }

  void train_on_pilots() {
    filters_.start_cold(model().size());
    for (int k = 0; k < model().size(); ++k) {
      input().cell->pilots().write(pilots_.row(k), model().streams[k].signature);
    }
    for (int t = 0; t < pilots_.cols; ++t) {
      transpose(symbols_, pilots_.block(0, t, model().size(), 1));
      filters_.train(vectors_.row(t), symbols_);
    }
  }

  // A stream that the decoder is sure of goes early, since its feedback is right.
  void weigh_streams(const Detection& detection) {
    beliefs_.update(no_llrs(), detection.prior.row_range(0, model().size()), activity());
    for (int k = 0; k < model().size(); ++k) {
      const Stream& stream = detection.streams[k];
      doubts_[k] = 1 / (beliefs_.inverse_variance()[k] * activity()[k]);
      shadows_[k] =
          stream.owner >= 0 ? ShadowArea{} : ShadowArea::of(input().activity[stream.signature]);
    }
  }

  void arrange_layers(const Detection& detection, int t) {
    if (design_.feedback) {
      layers_.arrange(pivots_.sort(filters_.errors(), doubts_, filters_.penalties()),
                      filters_.errors());
      filters_.attract(layers_.feedback());
    } else {
      layers_.arrange_without_feedback(filters_.errors());
    }
    for (int i = 0; i < layers_.size(); ++i) {
      Layer& layer = layers_[i];
      layer.inverse_variance = 1 / filters_.power(layer.stream);
      layer.prior = prior(detection, layer.stream, t);
      layer.shadow = shadows_[layer.stream];
    }
  }

  [[nodiscard]] bool has_lists() const { return design_.internal_list || design_.group_size > 0; }

  [[nodiscard]] Observation observe(ConstView samples) const {
    return has_lists() ? Observation{samples, channels_.taps(), model().disturbance()}
                       : Observation{};
  }

  void adapt(ConstView samples) {
    for (int i = 0; i < layers_.size(); ++i) {
      symbols_.set(0, layers_[i].stream, qpsk_point(path_.symbol(i)));
    }
    filters_.train(samples, symbols_);
    if (has_lists()) {
      channels_.update(symbols_, samples);
    }
  }

  AdaptiveDesign design_;
  SymbolBeliefs beliefs_;
  MmseFilter mmse_;
  AdaptiveFilters filters_;
  Rls channels_;  ///< The lists' channels follow the decisions, as the filters do.
  PivotOrder pivots_;
  Layers layers_;
  DecisionPath path_;
  InternalList internal_list_;
  ExternalList external_list_;
  Matrix vectors_;  ///< symbols x antennas
  Matrix pilots_;
  Matrix symbols_;  ///< Of one received vector: the estimates, and then the decisions.
  std::vector<ShadowArea> shadows_;
  std::vector<float> doubts_;
};

}  // namespace

std::unique_ptr<SlotDetector> make_adaptive_detector(const Cell& cell,
                                                     std::unique_ptr<Acquisition> acquisition,
                                                     const AdaptiveDesign& design) {
  return std::make_unique<AdaptiveDetector>(cell, std::move(acquisition), design);
}

}  // namespace gfrx
