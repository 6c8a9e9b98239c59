#include "detectors/paper/decision_path.hpp"

#include "detectors/kernels/adaptation.hpp"
#include "detectors/kernels/linear_algebra.hpp"

namespace gfrx {

DecisionPath::DecisionPath(int max_streams, int antennas)
    : ordered_estimates_(1, max_streams),
      outputs_(1, max_streams),
      residual_(1, antennas),
      symbols_(max_streams) {}

void DecisionPath::start(const Layers& layers, ConstView estimates,
                         const Observation& observation) {
  layers_ = &layers;
  observation_ = observation;
  ordered_estimates_.resize(1, layers.size());
  for (int i = 0; i < layers.size(); ++i) {
    ordered_estimates_.set(0, i, estimates(0, layers[i].stream));
  }
  // The feedforward filters' outputs, which are the layers' while every decision is silence.
  multiply_add(outputs_.resize(1, layers.size()), ordered_estimates_, -1, ordered_estimates_,
               layers.feedback());
  copy(residual_.resize(1, observation.samples.cols), observation.samples);
  std::ranges::fill(symbols_, silent_symbol);
  complete(0);
}

void DecisionPath::assign(const DecisionPath& other) {
  layers_ = other.layers_;
  observation_ = other.observation_;
  copy(outputs_.resize(1, other.outputs_.cols), other.outputs_);
  copy(residual_.resize(1, other.residual_.cols), other.residual_);
  std::copy_n(other.symbols_.begin(), layers_->size(), symbols_.begin());
}

void DecisionPath::set(int layer, std::uint8_t symbol) {
  if (symbol == symbols_[layer]) {
    return;
  }
  const Complex change = qpsk_point(symbol) - qpsk_point(symbols_[layer]);
  symbols_[layer] = symbol;
  add_outer_product(outputs_, 1, {&change, 1}, layers_->feedback().row(layer));
  if (residual_.cols > 0) {
    const Complex cancellation = -change;
    add_outer_product(residual_, 1, {&cancellation, 1}, channel(layer));
  }
}

void DecisionPath::complete(int first) {
  for (int i = first; i < layers_->size(); ++i) {
    set(i, decide(likelihood(i), (*layers_)[i].prior));
  }
}

float DecisionPath::cost() const {
  float total = 0;
  row_energies({&total, 1}, residual_);
  total /= observation_.noise_variance;
  for (int i = 0; i < layers_->size(); ++i) {
    total += (*layers_)[i].prior.cost(symbols_[i]);
  }
  return total;
}

}  // namespace gfrx
