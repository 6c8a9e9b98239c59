#include "support/http/http_message.hpp"

#include <algorithm>

#include <fmt/core.h>

namespace gfrx {
namespace {

bool has_whole_head(std::string_view received) {
  const std::string_view allowed = received.substr(0, max_http_request_bytes);
  return allowed.find("\n\r\n") != std::string_view::npos ||
         allowed.find("\n\n") != std::string_view::npos;
}

std::string_view reason_phrase(int status) {
  switch (status) {
    case 200:
      return "OK";
    case 400:
      return "Bad Request";
    case 404:
      return "Not Found";
    case 405:
      return "Method Not Allowed";
    case 431:
      return "Request Header Fields Too Large";
    default:
      return "Service Unavailable";
  }
}

/// Removes and returns what stands before the first of `ends`, which it removes too.
std::string_view take_until(std::string_view& text, std::string_view ends) {
  const std::string_view word = text.substr(0, text.find_first_of(ends));
  text.remove_prefix(std::min(word.size() + 1, text.size()));
  return word;
}

HttpResponse respond(std::string_view received, const HttpHandler& handler) {
  if (!has_whole_head(received)) {
    return {431, fmt::format("a request may have {} bytes\n", max_http_request_bytes)};
  }
  std::string_view line = take_until(received, "\r\n");
  const std::string_view method = take_until(line, " ");
  std::string_view target = take_until(line, " ");
  if (!target.starts_with('/') || (line != "HTTP/1.1" && line != "HTTP/1.0")) {
    return {400, "expected a request such as: GET /metrics HTTP/1.1\n"};
  }
  if (method != "GET" && method != "HEAD") {
    return {405, "this server is read-only\n"};
  }
  const std::string_view path = take_until(target, "?");
  return handler(path, target);
}

}  // namespace

bool http_request_complete(std::string_view received) {
  return received.size() >= max_http_request_bytes || has_whole_head(received);
}

std::string answer_http(std::string_view received, const HttpHandler& handler) {
  const HttpResponse response = respond(received, handler);
  return fmt::format(
      "HTTP/1.1 {} {}\r\n"
      "Content-Type: {}\r\n"
      "Content-Length: {}\r\n"
      "Allow: GET, HEAD\r\n"
      "Cache-Control: no-store\r\n"
      "X-Content-Type-Options: nosniff\r\n"
      "Content-Security-Policy: default-src 'self'; img-src data:\r\n"
      "Connection: close\r\n\r\n{}",
      response.status, reason_phrase(response.status), response.content_type, response.body.size(),
      received.starts_with("HEAD ") ? std::string_view() : response.body);
}

}  // namespace gfrx
