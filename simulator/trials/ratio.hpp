// A ratio of two sums over independent clusters, such as errors over symbols, slot by slot. Its
// 95% intervals come from the spread between clusters, since errors within one are not independent.
#pragma once

namespace gfrx {

struct Interval {
  double low = 0;
  double high = 0;
};

class Ratio {
 public:
  /// One cluster. Those with a total of 0 say nothing, and are left out.
  void add(double count, double total);
  Ratio& operator+=(const Ratio& other);

  [[nodiscard]] double count() const { return count_; }
  [[nodiscard]] double total() const { return total_; }
  [[nodiscard]] bool empty() const { return total_ == 0; }
  [[nodiscard]] double value() const { return count_ / total_; }

  /// For a share: Wilson's interval, on the number of independent trials that would spread as
  /// much. Without any spread to go by, a whole cluster counts as one trial.
  [[nodiscard]] Interval share_interval() const;
  /// For any other quantity that cannot be negative. It needs two clusters to have a width.
  [[nodiscard]] Interval mean_interval() const;

 private:
  [[nodiscard]] double variance() const;

  double clusters_ = 0;
  double count_ = 0;
  double total_ = 0;
  double count_squares_ = 0;
  double total_squares_ = 0;
  double products_ = 0;
};

}  // namespace gfrx
