// The internal list: an estimate in the shadow is replaced by the symbol that, once completed
// through the remaining layers, explains the samples best.
#pragma once

#include "detectors/paper/decision_path.hpp"

namespace gfrx {

class InternalList {
 public:
  InternalList(int max_streams, int antennas);

  /// Goes through the layers in order. Returns how many estimates were in the shadow.
  int improve(DecisionPath& path);

 private:
  DecisionPath trial_;
  DecisionPath best_;
};

}  // namespace gfrx
