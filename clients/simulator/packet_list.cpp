#include "clients/simulator/packet_list.hpp"

#include <fmt/format.h>

#include <charconv>
#include <limits>
#include <nlohmann/json.hpp>
#include <stdexcept>

#include "support/formats/sigmf_output.hpp"
#include "support/text/text.hpp"

namespace gfrx::cli {
namespace {

template <typename Whole>
std::optional<Whole> whole_field(const nlohmann::ordered_json& object, const char* key) {
  const auto field = object.find(key);
  if (field == object.end()) {
    return std::nullopt;
  }
  constexpr std::uint64_t most = std::numeric_limits<Whole>::max();
  if (!field->is_number_unsigned() || field->get<std::uint64_t>() > most) {
    throw std::invalid_argument(
        fmt::format("\"{}\" must be a whole number from 0 to {}", key, most));
  }
  return field->get<Whole>();
}

ListedPacket parse_packet_line(std::string_view line, ListOf kind) {
  const auto object = nlohmann::ordered_json::parse(line, nullptr, false);
  if (!object.is_object()) {
    throw std::invalid_argument(fmt::format("expected a JSON object, found {}", in_quotes(line)));
  }
  const auto device = whole_field<std::uint32_t>(object, "device");
  const bool sealed = kind == ListOf::readings;
  const auto payload = object.find(sealed && object.contains("reading") ? "reading" : "payload");
  if (!device || payload == object.end() || !payload->is_string()) {
    throw std::invalid_argument(fmt::format(
        R"(a packet needs a "device", and a "{}" as text in hex)", sealed ? "reading" : "payload"));
  }
  return {whole_field<std::uint64_t>(object, "slot"), whole_field<std::uint32_t>(object, "cell"),
          *device, parse_hex(payload->get<std::string>()),
          sealed ? whole_field<std::uint32_t>(object, "counter") : std::nullopt};
}

}  // namespace

std::vector<std::uint8_t> parse_hex(std::string_view text) {
  std::vector<std::uint8_t> bytes(text.size() / 2);
  bool valid = text.size() % 2 == 0;
  for (std::size_t i = 0; i < bytes.size() && valid; ++i) {
    const char* digits = text.data() + 2 * i;
    valid = std::from_chars(digits, digits + 2, bytes[i], 16).ptr == digits + 2;
  }
  if (!valid) {
    throw std::invalid_argument(
        fmt::format("expected two hex digits for each byte, found {}", in_quotes(text)));
  }
  return bytes;
}

std::vector<ListedPacket> parse_packet_list(std::string_view text, ListOf kind) {
  std::vector<ListedPacket> packets;
  for (std::size_t number = 1; !text.empty(); ++number) {
    const std::string_view line = text.substr(0, text.find('\n'));
    text.remove_prefix(std::min(line.size() + 1, text.size()));
    try {
      if (!trimmed(line).empty()) {
        packets.push_back(parse_packet_line(line, kind));
      }
    } catch (const std::invalid_argument& error) {
      throw std::invalid_argument(fmt::format("line {}: {}", number, error.what()));
    }
  }
  return packets;
}

PacketListWriter::PacketListWriter(std::filesystem::path path)
    : path_(std::move(path)), file_(path_) {
  check_written(file_, path_);
}

void PacketListWriter::write(const ListedPacket& packet) {
  nlohmann::ordered_json object;
  if (packet.slot) {
    object["slot"] = *packet.slot;
  }
  if (packet.cell) {
    object["cell"] = *packet.cell;
  }
  object["device"] = packet.device;
  object["payload"] = fmt::format("{:02x}", fmt::join(packet.payload, ""));
  file_ << object.dump() << '\n';
}

void PacketListWriter::write(std::uint64_t slot, const SlotTruth& truth,
                             std::optional<std::uint32_t> cell) {
  for (const SentDevice& device : truth) {
    if (device.payload) {
      write({slot, cell, device.id, *device.payload});
    }
  }
}

void PacketListWriter::flush() { check_written(file_.flush(), path_); }

}  // namespace gfrx::cli
