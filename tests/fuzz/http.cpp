#include "support/http/http_message.hpp"
#include "tests/fuzz/target.hpp"

void gfrx::fuzz::take(std::string_view input) {
  if (!http_request_complete(input)) {
    return;
  }
  const auto handler = [input](std::string_view path, std::string_view /*query*/) {
    require(input.starts_with("GET /") || input.starts_with("HEAD /"));
    require(path.starts_with('/') && path.find_first_of("\r\n ?") == std::string_view::npos);
    return HttpResponse{200, "body"};
  };
  require(answer_http(input, handler).starts_with("HTTP/1.1 "));
}
