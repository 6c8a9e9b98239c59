#include "service/monitor/routes.hpp"

#include <array>
#include <charconv>

#include "service/monitor/metrics.hpp"
#include "service/monitor/status.hpp"
#include "support/http/metric_set.hpp"

namespace gfrx::service {
namespace {

struct Asset {
  std::string_view path;
  std::string_view content_type;
  std::string_view text;
};

// The build wraps each file of service/page in a raw string literal.
constexpr std::array<Asset, 3> assets = {{
    {
        "/",
        "text/html; charset=utf-8",
#include "page/index.html.inc"
    },
    {
        "/status.css",
        "text/css; charset=utf-8",
#include "page/status.css.inc"
    },
    {
        "/status.js",
        "text/javascript; charset=utf-8",
#include "page/status.js.inc"
    },
}};

std::optional<std::uint32_t> cell_in(std::string_view query) {
  constexpr std::string_view key = "cell=";
  std::uint32_t id = 0;
  const bool given = query.starts_with(key) &&
                     std::from_chars(query.begin() + key.size(), query.end(), id).ec == std::errc{};
  return given ? std::optional(id) : std::nullopt;
}

}  // namespace

HttpResponse route(std::string_view path, std::string_view query, const SnapshotSource& source) {
  for (const Asset& asset : assets) {
    if (path == asset.path) {
      return {200, std::string(asset.text), asset.content_type};
    }
  }
  const bool metrics = path == "/metrics";
  const bool status = path == "/status.json";
  if (!metrics && !status && path != "/healthz" && path != "/readyz") {
    return {404, "not found; there are /, /metrics, /healthz and /readyz\n"};
  }
  const std::optional<Snapshot> snapshot = source({metrics || status, status, cell_in(query)});
  if (!snapshot) {
    return {503, "the socket thread does not answer\n"};
  }
  if (metrics) {
    return {200, render_metrics(*snapshot), MetricSet::content_type};
  }
  if (status) {
    return {200, render_status(*snapshot), "application/json"};
  }
  if (path == "/readyz" && !snapshot->ready) {
    return {503, "shutting down\n"};
  }
  if (path == "/readyz" && snapshot->nats && !snapshot->nats->up) {
    return {503, "waiting for NATS\n"};
  }
  return {200, "ok\n"};
}

}  // namespace gfrx::service
