// The bytes of the forwarder's file of counters (docs/sealing.md). Numbers are big-endian.
//
//   file   = "gfrx counters\n" | version (2) | key check (8) | block | block ...
//   block  = length of its records (8) | their CRC-32 | CRC-32 of those twelve bytes | records
//   record = 'C' | id (4) | counter (3)                        a device's last counter
//          | 'P' | time in ns (8) | length (4) | v1::Packet    a sealed packet that is to be sent
//          | 'D' | count (8)                                   so many of the oldest are done with
//
// The first block is on disk before the file gets its name, and each later one before the next is
// begun. So a crash can tear only the last, and any other fault is damage.
#pragma once

#include <cstdint>
#include <deque>
#include <string>
#include <string_view>

#include "support/sealing/seal_checker.hpp"

namespace gfrx::forward {

struct JournalPacket {
  std::int64_t time_ns = 0;
  std::string packet;  ///< Serialised.
};

struct JournalContents {
  SealCounters counters;
  std::deque<JournalPacket> packets;  ///< Oldest first.
  std::size_t whole_bytes = 0;        ///< Of the file, without a torn last block.
};

inline constexpr std::size_t journal_header_bytes = 24;
inline constexpr std::size_t counter_record_bytes = 8;

[[nodiscard]] std::string journal_header(const AesKey& network_key);
[[nodiscard]] std::string journal_block(std::string_view records);
void append_counter_record(std::string& records, std::uint32_t device, std::uint32_t counter);
void append_packet_record(std::string& records, const JournalPacket& packet);
void append_done_record(std::string& records, std::uint64_t count);

/// These two throw std::invalid_argument, with words that can follow the file's name.
void check_journal_header(std::string_view bytes, const AesKey& network_key);
[[nodiscard]] JournalContents parse_journal(std::string_view bytes, const AesKey& network_key);

}  // namespace gfrx::forward
