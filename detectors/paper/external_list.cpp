#include "detectors/paper/external_list.hpp"

#include "detectors/kernels/linear_algebra.hpp"

namespace gfrx {

ExternalList::ExternalList(int max_streams, int group_size)
    : group_size_(std::clamp(group_size, 0, max_group_size)), margins_(max_streams) {
  group_.reserve(max_streams);
}

std::span<const int> ExternalList::improve(DecisionPath& path) {
  choose_group(path);
  Symbols best{};
  for (std::size_t a = 0; a < group_.size(); ++a) {
    best[a] = path.symbol(group_[a]);
  }
  project(path);
  float least_cost = cost_of(best, path.layers());
  Symbols symbols{};
  for (bool more = true; more; more = advance(symbols, path.layers())) {
    if (const float cost = cost_of(symbols, path.layers()); cost < least_cost) {
      least_cost = cost;
      best = symbols;
    }
  }
  for (std::size_t a = 0; a < group_.size(); ++a) {
    path.set(group_[a], best[a]);
  }
  return group_;
}

void ExternalList::choose_group(const DecisionPath& path) {
  group_.clear();
  for (int layer = 0; layer < path.layers().size(); ++layer) {
    const Complex llr = path.likelihood(layer).llr + path.layers()[layer].prior.llr;
    margins_[layer] = std::min(std::abs(llr.real()), std::abs(llr.imag()));
    if (path.in_shadow(layer)) {
      group_.push_back(layer);
    }
  }
  if (std::ssize(group_) > group_size_) {
    std::ranges::partial_sort(group_, group_.begin() + group_size_, {},
                              [&](int layer) { return margins_[layer]; });
    group_.resize(group_size_);
  }
}

void ExternalList::project(const DecisionPath& path) {
  const auto product = [&](int layer, ConstView other) {
    Complex result;
    row_products({&result, 1}, path.channel(layer), other);
    return result / path.observation().noise_variance;
  };
  for (std::size_t a = 0; a < group_.size(); ++a) {
    matched_[a] = product(group_[a], path.residual());
    for (std::size_t b = 0; b < group_.size(); ++b) {
      gram_[a][b] = product(group_[a], path.channel(group_[b]));
      matched_[a] += gram_[a][b] * qpsk_point(path.symbol(group_[b]));
    }
  }
}

float ExternalList::cost_of(const Symbols& symbols, const Layers& layers) const {
  float cost = 0;
  for (std::size_t a = 0; a < group_.size(); ++a) {
    const Complex point = qpsk_point(symbols[a]);
    Complex slope = 0.5F * gram_[a][a].real() * point - matched_[a];
    for (std::size_t b = 0; b < a; ++b) {
      slope += gram_[a][b] * qpsk_point(symbols[b]);
    }
    cost += 2 * (std::conj(point) * slope).real() + layers[group_[a]].prior.cost(symbols[a]);
  }
  return cost;
}

// Counts like an odometer, leaving out silence for a stream that is surely active.
bool ExternalList::advance(Symbols& symbols, const Layers& layers) const {
  for (std::size_t a = 0; a < group_.size(); ++a) {
    const bool may_be_silent = layers[group_[a]].prior.silence < infinite_cost;
    if (++symbols[a] < (may_be_silent ? augmented_symbols : silent_symbol)) {
      return true;
    }
    symbols[a] = 0;
  }
  return false;
}

}  // namespace gfrx
