// Addresses to listen on.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace gfrx {

struct TcpAddress {
  std::string host;        ///< Without brackets; "localhost" and "*" are made numeric.
  std::uint16_t port = 0;  ///< 0: the system chooses.

  /// "HOST:PORT", with an IPv6 host in brackets; nothing for other text.
  [[nodiscard]] static std::optional<TcpAddress> parse(std::string_view text);

  [[nodiscard]] std::string text() const;
  /// Whether the host is an IP address rather than the name of an interface.
  [[nodiscard]] bool is_numeric() const;
  [[nodiscard]] bool is_loopback() const;

  bool operator==(const TcpAddress&) const = default;
};

}  // namespace gfrx
