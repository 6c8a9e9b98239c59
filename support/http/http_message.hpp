// The little of HTTP/1.1 that a read-only server needs.
#pragma once

#include <cstddef>
#include <functional>
#include <string>
#include <string_view>

namespace gfrx {

inline constexpr std::size_t max_http_request_bytes = 8192;

struct HttpResponse {
  int status = 200;
  std::string body;
  std::string_view content_type = "text/plain; charset=utf-8";
};

using HttpHandler = std::function<HttpResponse(std::string_view path, std::string_view query)>;

/// Whether `received` holds a request's whole head, or more than any may be.
[[nodiscard]] bool http_request_complete(std::string_view received);

/// The bytes to send back. Only a well-formed GET or HEAD reaches the handler.
[[nodiscard]] std::string answer_http(std::string_view received, const HttpHandler& handler);

}  // namespace gfrx
