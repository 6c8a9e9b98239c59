#include "clients/commands/connection_options.hpp"

#include <string_view>

#include "support/config/configuration.hpp"
#include "support/keys/keys.hpp"

namespace gfrx::cli {
namespace {

/// A daemon that binds every interface is reached here on loopback.
std::string address_to_reach(const std::string& bound) {
  for (const std::string_view wildcard : {"tcp://*:", "tcp://0.0.0.0:", "tcp://[::]:"}) {
    if (bound.starts_with(wildcard)) {
      return "tcp://127.0.0.1:" + bound.substr(wildcard.size());
    }
  }
  return bound;
}

}  // namespace

void ConnectionOptions::declare(Options& options) {
  const bool ingest = socket_ == Socket::ingest;
  options.heading("Connection");
  options
      .add(ingest ? "--ingest" : "--results", address_,
           fmt::format(
               "The daemon's socket, or nats://HOST:PORT; by default as in --config, else {}",
               ingest ? client::default_ingest : client::default_results))
      .value_name("ADDRESS");
  options.add("--server-key", server_key_, "The daemon's public key, for CURVE").value_name("FILE");
  options.add("--key", secret_key_, "This client's secret key, for CURVE").value_name("FILE");
}

ConnectionOptions ConnectionOptions::for_results(const std::optional<std::string>& address) const {
  ConnectionOptions results = *this;
  results.socket_ = Socket::results;
  if (address || !address_.value_or("").starts_with("nats://")) {
    results.address_ = address;
  }
  return results;
}

client::Endpoint ConnectionOptions::endpoint(
    const std::optional<std::filesystem::path>& configuration) const {
  const bool ingest = socket_ == Socket::ingest;
  client::Endpoint endpoint{ingest ? client::default_ingest : client::default_results};
  if (address_) {
    endpoint.address = *address_;
  } else if (configuration) {
    const auto bound =
        read_configuration(*configuration).service.text(ingest ? "ingest" : "results");
    endpoint.address = address_to_reach(bound.value_or(endpoint.address));
  }
  if (server_key_.has_value() != secret_key_.has_value()) {
    throw std::invalid_argument("--server-key and --key go together");
  }
  if (server_key_ && secret_key_) {
    endpoint.server_key = read_key(*server_key_);
    endpoint.secret_key = read_key(*secret_key_);
  }
  return endpoint;
}

}  // namespace gfrx::cli
