// The external list: after the last layer, the least reliable estimates in the shadow are decided
// again as a group, over every combination of symbols, with all other streams cancelled.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "detectors/paper/decision_path.hpp"

namespace gfrx {

class ExternalList {
 public:
  /// 3,125 combinations for each received vector.
  static constexpr int max_group_size = 5;

  ExternalList(int max_streams, int group_size);

  /// Returns the layers of the group.
  std::span<const int> improve(DecisionPath& path);

 private:
  using Symbols = std::array<std::uint8_t, max_group_size>;
  using Row = std::array<Complex, max_group_size>;

  void choose_group(const DecisionPath& path);
  void project(const DecisionPath& path);
  [[nodiscard]] float cost_of(const Symbols& symbols, const Layers& layers) const;
  [[nodiscard]] bool advance(Symbols& symbols, const Layers& layers) const;

  int group_size_;
  std::vector<int> group_;
  std::vector<float> margins_;
  /// The group's channels against each other and against the samples less the other streams, over
  /// the noise variance.
  std::array<Row, max_group_size> gram_{};
  Row matched_{};
};

}  // namespace gfrx
