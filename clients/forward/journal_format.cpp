#include "clients/forward/journal_format.hpp"

#include <zlib.h>

#include <optional>
#include <stdexcept>

#include <fmt/core.h>

namespace gfrx::forward {
namespace {

constexpr std::string_view journal_magic = "gfrx counters\n";
constexpr std::uint64_t journal_version = 1;
constexpr std::size_t key_check_bytes = 8;
constexpr std::size_t block_head_bytes = 16;

void append_number(std::string& bytes, std::uint64_t value, int width) {
  for (int place = width - 1; place >= 0; --place) {
    bytes += static_cast<char>(value >> (8 * place));
  }
}

std::string_view take_bytes(std::string_view& rest, std::uint64_t count) {
  if (count > rest.size()) {
    throw std::invalid_argument("is damaged: it ends too soon");
  }
  const std::string_view taken = rest.substr(0, count);
  rest.remove_prefix(count);
  return taken;
}

std::uint64_t take_number(std::string_view& rest, int width) {
  std::uint64_t value = 0;
  for (const char byte : take_bytes(rest, width)) {
    value = value << 8 | static_cast<unsigned char>(byte);
  }
  return value;
}

std::uint64_t checksum(std::string_view bytes) {
  return crc32_z(0, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size());
}

/// Those of the block with which `bytes` begin, if it is whole.
std::optional<std::string_view> records_at(std::string_view bytes) {
  if (bytes.size() < block_head_bytes) {
    return std::nullopt;
  }
  std::string_view rest = bytes;
  const std::uint64_t length = take_number(rest, 8);
  const std::uint64_t of_records = take_number(rest, 4);
  const std::uint64_t of_head = take_number(rest, 4);
  const bool whole = length <= rest.size() &&
                     of_head == checksum(bytes.substr(0, block_head_bytes - 4)) &&
                     of_records == checksum(rest.substr(0, length));
  return whole ? std::optional(rest.substr(0, length)) : std::nullopt;
}

bool holds_block(std::string_view bytes) {
  while (!bytes.empty() && !records_at(bytes)) {
    bytes.remove_prefix(1);
  }
  return !bytes.empty();
}

void apply_records(std::string_view rest, JournalContents& contents) {
  while (!rest.empty()) {
    const char kind = take_bytes(rest, 1).front();
    if (kind == 'C') {
      const auto device = static_cast<std::uint32_t>(take_number(rest, 4));
      contents.counters[device] = static_cast<std::uint32_t>(take_number(rest, 3));
    } else if (kind == 'P') {
      const auto time_ns = static_cast<std::int64_t>(take_number(rest, 8));
      const std::uint64_t length = take_number(rest, 4);
      contents.packets.push_back({time_ns, std::string(take_bytes(rest, length))});
    } else if (kind == 'D') {
      const std::uint64_t count = take_number(rest, 8);
      if (count > contents.packets.size()) {
        throw std::invalid_argument("is damaged: it is done with more packets than it holds");
      }
      contents.packets.erase(contents.packets.begin(), contents.packets.begin() + count);
    } else {
      throw std::invalid_argument("is damaged: it holds a record of an unknown kind");
    }
  }
}

}  // namespace

std::string journal_header(const AesKey& network_key) {
  std::string header(journal_magic);
  append_number(header, journal_version, 2);
  // A device's key comes from a block that begins with 1, so this is none of them.
  const AesBlock check = encrypt_block(network_key, {2});
  return header.append(check.begin(), check.begin() + key_check_bytes);
}

std::string journal_block(std::string_view records) {
  std::string block;
  append_number(block, records.size(), 8);
  append_number(block, checksum(records), 4);
  append_number(block, checksum(block), 4);
  return block.append(records);
}

void append_counter_record(std::string& records, std::uint32_t device, std::uint32_t counter) {
  records += 'C';
  append_number(records, device, 4);
  append_number(records, counter, 3);
}

void append_packet_record(std::string& records, const JournalPacket& packet) {
  records += 'P';
  append_number(records, packet.time_ns, 8);
  append_number(records, packet.packet.size(), 4);
  records += packet.packet;
}

void append_done_record(std::string& records, std::uint64_t count) {
  records += 'D';
  append_number(records, count, 8);
}

void check_journal_header(std::string_view bytes, const AesKey& network_key) {
  if (!bytes.starts_with(journal_magic)) {
    throw std::invalid_argument(bytes.empty() ? "is empty" : "is not a file of counters");
  }
  std::string_view rest = bytes.substr(journal_magic.size());
  if (const std::uint64_t version = take_number(rest, 2); version != journal_version) {
    throw std::invalid_argument(
        fmt::format("has version {}, and this gfrx reads version {}", version, journal_version));
  }
  if (!journal_header(network_key).ends_with(take_bytes(rest, key_check_bytes))) {
    throw std::invalid_argument("belongs to another network key");
  }
}

JournalContents parse_journal(std::string_view bytes, const AesKey& network_key) {
  check_journal_header(bytes, network_key);
  JournalContents contents;
  std::size_t end = journal_header_bytes;
  while (const auto records = records_at(bytes.substr(end))) {
    apply_records(*records, contents);
    end += block_head_bytes + records->size();
  }
  if (end == journal_header_bytes || holds_block(bytes.substr(end))) {
    throw std::invalid_argument(fmt::format("is damaged after byte {}", end));
  }
  contents.whole_bytes = end;
  return contents;
}

}  // namespace gfrx::forward
