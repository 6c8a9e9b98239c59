// The status page's lists that span the cells: radios, packets and devices.
#pragma once

#include <optional>

#include <nlohmann/json.hpp>

#include "service/monitor/snapshot.hpp"

namespace gfrx::service {

using Json = nlohmann::json;

template <typename Value>
[[nodiscard]] Json or_null(const std::optional<Value>& value) {
  return value ? Json(*value) : Json();
}

/// In seconds; null for what has never happened.
[[nodiscard]] Json age_of(std::optional<Time> time, Time now);

/// One for each carrier, and for each cell without one whose sender has reported a radio.
[[nodiscard]] Json list_radios(const Snapshot& snapshot);

// Both begin with the latest. Anyone may read the page, so they hold no payloads.
[[nodiscard]] Json list_recent_packets(const Snapshot& snapshot);
[[nodiscard]] Json list_last_heard(const Snapshot& snapshot);

}  // namespace gfrx::service
