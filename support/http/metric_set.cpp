#include "support/http/metric_set.hpp"

#include <unistd.h>

#include <ctime>
#include <fstream>
#include <limits>

#include <prometheus/text_serializer.h>

namespace gfrx {

void MetricSet::histogram(std::string_view name, std::string_view help, const Labels& labels,
                          std::span<const double> bounds, std::span<const std::uint64_t> counts,
                          double sum) {
  auto& histogram = add(prometheus::MetricType::Histogram, name, help, labels).histogram;
  histogram.sample_sum = sum;
  for (std::size_t bucket = 0; bucket < counts.size(); ++bucket) {
    histogram.sample_count += counts[bucket];
    histogram.bucket.push_back(
        {histogram.sample_count,
         bucket < bounds.size() ? bounds[bucket] : std::numeric_limits<double>::infinity()});
  }
}

void MetricSet::process(const std::string& prefix) {
  counter(prefix + "cpu_seconds_total", "CPU time of all threads.", {},
          static_cast<double>(std::clock()) / CLOCKS_PER_SEC);
  long pages = 0;
  long resident_pages = 0;
  std::ifstream("/proc/self/statm") >> pages >> resident_pages;
  gauge(prefix + "resident_memory_bytes", "Resident memory.", {},
        resident_pages * sysconf(_SC_PAGESIZE));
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

}  // namespace gfrx
