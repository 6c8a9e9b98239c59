// The bridge's answers over HTTP: its metrics and its health (docs/metrics.md).
#pragma once

#include "clients/bridge/status.hpp"
#include "support/http/http_message.hpp"

namespace gfrx::cli {

[[nodiscard]] HttpResponse answer_for_bridge(std::string_view path, const BridgeStatus& status);

}  // namespace gfrx::cli
