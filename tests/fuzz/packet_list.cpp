#include "clients/simulator/packet_list.hpp"

#include "tests/fuzz/target.hpp"

void gfrx::fuzz::take(std::string_view input) {
  const auto kind = input.size() % 2 == 0 ? cli::ListOf::payloads : cli::ListOf::readings;
  for (const cli::ListedPacket& packet : cli::parse_packet_list(input, kind)) {
    require(2 * packet.payload.size() < input.size());
  }
}
