// Gathers samples into prometheus-cpp's families. Its registry is not used, since that would put
// its locks on the socket thread.
#pragma once

#include <map>
#include <string>
#include <string_view>
#include <vector>

#include <prometheus/metric_family.h>

#include "service/engine/statistics.hpp"

namespace gfrx::service {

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
  void histogram(std::string_view name, std::string_view help, const Labels& labels,
                 const TimeHistogram& times);

  [[nodiscard]] std::string text() const;

 private:
  prometheus::ClientMetric& add(prometheus::MetricType type, std::string_view name,
                                std::string_view help, const Labels& labels);

  std::vector<prometheus::MetricFamily> families_;
  std::map<std::string, std::size_t, std::less<>> by_name_;
};

}  // namespace gfrx::service
