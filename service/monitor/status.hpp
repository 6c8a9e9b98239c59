// The figures behind the status page.
#pragma once

#include <string>

#include "service/monitor/snapshot.hpp"

namespace gfrx::service {

[[nodiscard]] std::string render_status(const Snapshot& snapshot);

}  // namespace gfrx::service
