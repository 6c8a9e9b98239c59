// Gathers samples into prometheus-cpp's families. Its registry is not used, since that would put
// its locks on the threads that do the work.
#pragma once

#include <cstdint>
#include <map>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <prometheus/metric_family.h>

namespace gfrx {

/// Names are given without the "gfrx_" that they all begin with.
class MetricSet {
 public:
  using Labels = std::vector<prometheus::ClientMetric::Label>;

  template <typename Number>
  void counter(std::string_view name, std::string_view help, const Labels& labels, Number value) {
    add(prometheus::MetricType::Counter, name, help, labels).counter = {static_cast<double>(value)};
  }
  template <typename Number>
  void gauge(std::string_view name, std::string_view help, const Labels& labels, Number value) {
    add(prometheus::MetricType::Gauge, name, help, labels).gauge = {static_cast<double>(value)};
  }
  /// `counts` has one more bucket than there are upper `bounds`, for the rest.
  void histogram(std::string_view name, std::string_view help, const Labels& labels,
                 std::span<const double> bounds, std::span<const std::uint64_t> counts, double sum);

  /// The CPU time and the resident memory of this process, under names that begin with `prefix`.
  void process(const std::string& prefix);

  static constexpr std::string_view content_type = "text/plain; version=0.0.4; charset=utf-8";
  [[nodiscard]] std::string text() const;

 private:
  prometheus::ClientMetric& add(prometheus::MetricType type, std::string_view name,
                                std::string_view help, const Labels& labels);

  std::vector<prometheus::MetricFamily> families_;
  std::map<std::string, std::size_t, std::less<>> by_name_;
};

}  // namespace gfrx
