// A budget for work that the samples could otherwise make endless. It counts operations and not
// time, so that a recording gives the same result on every machine.
#pragma once

#include <algorithm>
#include <cmath>

namespace gfrx {

/// The unit is one complex multiplication in the vectorised product: about 0.13 ns with AVX2.
class Effort {
 public:
  /// About what one core does in a second.
  static constexpr double core_second = 7.5e9;

  /// Of so many complex multiplications outside the vector kernels.
  [[nodiscard]] static double plain(double multiplications) { return 8 * multiplications; }

  /// It starts with `reserve` core seconds, and earns `share` of one for each second of signal.
  Effort(double reserve, double share)
      : capacity_(reserve * core_second), income_(share * core_second), left_(capacity_) {}

  void earn(double seconds) { left_ = std::min(capacity_, left_ + seconds * income_); }
  void spend(double cost) { left_ -= cost; }
  /// 1 when it is full, and negative in debt.
  [[nodiscard]] double level() const { return left_ / capacity_; }

 private:
  double capacity_;
  double income_;
  double left_;
};

}  // namespace gfrx
