#include "detectors/paper/internal_list.hpp"

#include <utility>

namespace gfrx {

InternalList::InternalList(int max_streams, int antennas)
    : trial_(max_streams, antennas), best_(max_streams, antennas) {}

int InternalList::improve(DecisionPath& path) {
  int unreliable = 0;
  float least_cost = path.cost();
  for (int layer = 0; layer < path.layers().size(); ++layer) {
    if (!path.in_shadow(layer)) {
      continue;
    }
    ++unreliable;
    bool improved = false;
    for (std::uint8_t symbol = 0; symbol < augmented_symbols; ++symbol) {
      if (symbol == path.symbol(layer) ||
          path.layers()[layer].prior.cost(symbol) == infinite_cost) {
        continue;
      }
      trial_.assign(path);
      trial_.set(layer, symbol);
      trial_.complete(layer + 1);
      if (const float cost = trial_.cost(); cost < least_cost) {
        least_cost = cost;
        improved = true;
        std::swap(best_, trial_);
      }
    }
    if (improved) {
      path.assign(best_);
    }
  }
  return unreliable;
}

}  // namespace gfrx
