// What the HTTP server offers.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>

#include "service/monitor/snapshot.hpp"
#include "support/http/http_message.hpp"

namespace gfrx::service {

struct SnapshotRequest {
  bool cells = false;
  bool detail = false;
  std::optional<std::uint32_t> detail_of = {};  ///< By default the first cell.
};

/// Gives nothing if the socket thread does not answer in time.
using SnapshotSource = std::function<std::optional<Snapshot>(const SnapshotRequest&)>;

[[nodiscard]] HttpResponse route(std::string_view path, std::string_view query,
                                 const SnapshotSource& source);

}  // namespace gfrx::service
