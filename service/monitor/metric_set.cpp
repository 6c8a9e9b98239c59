#include "service/monitor/metric_set.hpp"

#include <limits>

#include <prometheus/text_serializer.h>

namespace gfrx::service {

void MetricSet::histogram(std::string_view name, std::string_view help, const Labels& labels,
                          const TimeHistogram& times) {
  auto& histogram = add(prometheus::MetricType::Histogram, name, help, labels).histogram;
  histogram.sample_sum = times.sum;
  for (std::size_t bucket = 0; bucket < times.counts.size(); ++bucket) {
    histogram.sample_count += times.counts[bucket];
    histogram.bucket.push_back(
        {histogram.sample_count, bucket < TimeHistogram::bounds.size()
                                     ? TimeHistogram::bounds[bucket]
                                     : std::numeric_limits<double>::infinity()});
  }
}

std::string MetricSet::text() const { return prometheus::TextSerializer().Serialize(families_); }

prometheus::ClientMetric& MetricSet::add(prometheus::MetricType type, std::string_view name,
                                         std::string_view help, const Labels& labels) {
  auto entry = by_name_.find(name);
  if (entry == by_name_.end()) {
    entry = by_name_.emplace(name, families_.size()).first;
    families_.push_back({"gfrx_" + std::string(name), std::string(help), type, {}});
  }
  prometheus::ClientMetric& metric = families_[entry->second].metric.emplace_back();
  metric.label = labels;
  return metric;
}

}  // namespace gfrx::service
