// A Cholesky factorisation that takes the cheapest pivot each time, for the order that it finds.
// On an error covariance that is least error first; on a Gram matrix it is the sorted QR.
#pragma once

#include <span>
#include <vector>

#include "detectors/kernels/matrix.hpp"

namespace gfrx {

class PivotOrder {
 public:
  explicit PivotOrder(int max_size);

  /// Taking row k costs weight[k] pivot + surcharge[k]; empty spans mean 1 and 0. The result is a
  /// permutation whatever the matrix holds.
  std::span<int> sort(ConstView hermitian, std::span<const float> weight = {},
                      std::span<const float> surcharge = {});
  /// 0, 1, 2...
  std::span<int> unsorted(int size);

 private:
  void eliminate(ConstView hermitian, int step);

  Matrix factor_;
  std::vector<float> pivots_;
  std::vector<int> order_;
};

}  // namespace gfrx
