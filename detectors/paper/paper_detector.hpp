// What the paper's detectors share: an acquisition, priors that include activity, and extrinsic
// LLRs from a Gaussian approximation of each filter's output.
#pragma once

#include <memory>
#include <vector>

#include "detectors/paper/acquisition.hpp"
#include "detectors/paper/decision_path.hpp"

namespace gfrx {

class PaperDetector : public SlotDetector {
 public:
  void start(const SlotInput& input, Detection& detection) final;
  bool refine(Detection& detection, bool stalled) final;
  void finish(Detection& /*detection*/) final {}

 protected:
  PaperDetector(const Cell& cell, std::unique_ptr<Acquisition> acquisition);

  /// Once for each slot that has streams, before its first round.
  virtual void prepare() = 0;
  /// One round: records every symbol of every stream.
  virtual void detect(Detection& detection) = 0;

  [[nodiscard]] int capacity() const { return acquisition_->capacity(); }
  [[nodiscard]] const SlotInput& input() const { return input_; }
  [[nodiscard]] const SlotModel& model() const { return model_; }
  /// antennas x data_symbols
  [[nodiscard]] ConstView data() const;
  /// By stream: the acquisition's belief, or 1 once decoded.
  [[nodiscard]] std::span<const float> activity() const { return activity_; }
  /// streams x data_symbols of zeros: the LLRs of knowing nothing.
  [[nodiscard]] ConstView no_llrs() const { return zeros_.row_range(0, model_.size()); }
  [[nodiscard]] SymbolPrior prior(const Detection& detection, int stream, int t) const;

  void record(int stream, int t, const Likelihood& likelihood, std::uint8_t symbol) {
    outputs_[index(stream, t)] = {likelihood, symbol};
  }
  void record(const DecisionPath& path, int t);

 private:
  struct Output {
    Likelihood likelihood;
    std::uint8_t symbol = 0;
  };

  [[nodiscard]] std::size_t index(int stream, int t) const {
    return static_cast<std::size_t>(stream) * zeros_.cols + t;
  }
  [[nodiscard]] float misfit(int stream) const;
  void publish(Detection& detection, int stream) const;

  std::unique_ptr<Acquisition> acquisition_;
  SlotInput input_;
  SlotModel model_;
  Matrix zeros_;
  std::vector<float> activity_;
  std::vector<Output> outputs_;
};

}  // namespace gfrx
