// Lists of packets as JSON lines, such as {"slot":3,"device":7,"payload":"01ff"}. A packet's slot
// is its last. The output of `gfrx decode --json` is such a list too.
#pragma once

#include <cstdint>
#include <filesystem>
#include <fstream>
#include <optional>
#include <string_view>
#include <vector>

#include "support/scoring/truth.hpp"

namespace gfrx::cli {

struct ListedPacket {
  std::optional<std::uint64_t> slot;
  std::optional<std::uint32_t> cell;
  std::uint32_t device = 0;
  std::vector<std::uint8_t> payload;
  std::optional<std::uint32_t> counter = std::nullopt;  ///< Of a reading that is to be sealed.
};

/// With `readings`, a line may also have a "counter", and a "reading" that replaces its "payload".
enum class ListOf { payloads, readings };

/// Two digits for each byte. Throws std::invalid_argument.
[[nodiscard]] std::vector<std::uint8_t> parse_hex(std::string_view text);

/// Other fields, and empty lines, are ignored. Throws std::invalid_argument that begins "line N".
[[nodiscard]] std::vector<ListedPacket> parse_packet_list(std::string_view text,
                                                          ListOf kind = ListOf::payloads);

/// A failure to write is a std::runtime_error that names the file and the cause.
class PacketListWriter {
 public:
  explicit PacketListWriter(std::filesystem::path path);

  void write(const ListedPacket& packet);
  /// The packets that end in that slot.
  void write(std::uint64_t slot, const SlotTruth& truth, std::optional<std::uint32_t> cell = {});
  void flush();

 private:
  std::filesystem::path path_;
  std::ofstream file_;
};

}  // namespace gfrx::cli
