// The options that say where the daemon is, alike in every command that talks to it.
#pragma once

#include <filesystem>
#include <optional>
#include <string>

#include <gfrx/client.hpp>

#include "clients/cli/options.hpp"

namespace gfrx::cli {

class ConnectionOptions {
 public:
  enum class Socket { ingest, results };

  explicit ConnectionOptions(Socket socket) : socket_(socket) {}

  /// --ingest or --results, --server-key and --key, under a heading of their own.
  void declare(Options& options);

  /// Reads the key files. Without an address among the options it takes the one in the daemon's
  /// configuration file, if that is given, and else the default.
  [[nodiscard]] client::Endpoint endpoint(
      const std::optional<std::filesystem::path>& configuration = {}) const;
  [[nodiscard]] bool has_address() const { return address_.has_value(); }
  /// The options for the same daemon's results, with the same keys. A broker has both at one
  /// address.
  [[nodiscard]] ConnectionOptions for_results(const std::optional<std::string>& address) const;

 private:
  Socket socket_;
  std::optional<std::string> address_;
  std::optional<std::filesystem::path> server_key_;
  std::optional<std::filesystem::path> secret_key_;
};

}  // namespace gfrx::cli
