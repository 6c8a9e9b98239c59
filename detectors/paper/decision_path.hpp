// A decision for every layer of one received vector, with the outputs and the residual that follow.
#pragma once

#include <cstdint>
#include <vector>

#include "detectors/paper/layers.hpp"

namespace gfrx {

/// samples = symbols channels + noise. The lists judge their candidates by it.
struct Observation {
  ConstView samples;   ///< 1 x antennas
  ConstView channels;  ///< streams x antennas
  float noise_variance = 1;
};

class DecisionPath {
 public:
  DecisionPath(int max_streams, int antennas);

  /// Plain decision feedback from the linear `estimates`, 1 x streams. Without an observation the
  /// path has no residual and no cost. `layers` must outlive the path's use.
  void start(const Layers& layers, ConstView estimates, const Observation& observation = {});
  void assign(const DecisionPath& other);

  /// Changes one decision, and with it the outputs of later layers, but not their decisions.
  /// The symbol must be one that the layer's prior allows.
  void set(int layer, std::uint8_t symbol);
  /// Decides again from layer `first` on.
  void complete(int first);

  [[nodiscard]] const Layers& layers() const { return *layers_; }
  [[nodiscard]] const Observation& observation() const { return observation_; }
  [[nodiscard]] ConstView channel(int layer) const {
    return observation_.channels.row((*layers_)[layer].stream);
  }
  [[nodiscard]] ConstView residual() const { return residual_; }
  [[nodiscard]] std::uint8_t symbol(int layer) const { return symbols_[layer]; }
  [[nodiscard]] Likelihood likelihood(int layer) const {
    return (*layers_)[layer].likelihood(outputs_(0, layer));
  }
  [[nodiscard]] bool in_shadow(int layer) const {
    return (*layers_)[layer].shadow.covers(likelihood(layer).estimate(), symbols_[layer]);
  }
  /// The residual's energy over the noise variance, plus the priors' costs.
  [[nodiscard]] float cost() const;

 private:
  const Layers* layers_ = nullptr;
  Observation observation_;
  Matrix ordered_estimates_;
  Matrix outputs_;
  Matrix residual_;
  std::vector<std::uint8_t> symbols_;
  float prior_cost_ = 0;
};

}  // namespace gfrx
