// The metrics of docs/metrics.md. No label takes a value that a peer chooses.
#pragma once

#include <string>

#include "service/monitor/snapshot.hpp"

namespace gfrx::service {

/// In Prometheus's text format.
[[nodiscard]] std::string render_metrics(const Snapshot& snapshot);

}  // namespace gfrx::service
