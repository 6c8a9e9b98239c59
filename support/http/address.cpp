#include "support/http/address.hpp"

#include <arpa/inet.h>

#include <charconv>

#include <fmt/core.h>

namespace gfrx {

std::optional<TcpAddress> TcpAddress::parse(std::string_view text) {
  const std::size_t colon = text.rfind(':');
  if (colon == std::string_view::npos || colon == 0) {
    return std::nullopt;
  }
  std::string_view host = text.substr(0, colon);
  const std::string_view port = text.substr(colon + 1);
  if (host.starts_with('[') && host.ends_with(']')) {
    host = host.substr(1, host.size() - 2);
  } else if (host.find_first_of(":/; ") != std::string_view::npos) {
    return std::nullopt;
  } else if (host == "localhost") {
    host = "127.0.0.1";
  } else if (host == "*") {
    host = "0.0.0.0";
  }
  TcpAddress address{std::string(host)};
  const auto [rest, error] = std::from_chars(port.begin(), port.end(), address.port);
  const bool valid = port == "*" || (error == std::errc{} && rest == port.end());
  return valid ? std::optional(address) : std::nullopt;
}

std::string TcpAddress::text() const {
  return host.find(':') == std::string::npos ? fmt::format("{}:{}", host, port)
                                             : fmt::format("[{}]:{}", host, port);
}

bool TcpAddress::is_numeric() const {
  in6_addr parsed{};
  return inet_pton(AF_INET, host.c_str(), &parsed) == 1 ||
         inet_pton(AF_INET6, host.c_str(), &parsed) == 1;
}

bool TcpAddress::is_loopback() const {
  return host == "lo" || host == "::1" || (is_numeric() && host.starts_with("127."));
}

}  // namespace gfrx
