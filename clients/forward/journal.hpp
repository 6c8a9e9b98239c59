// What a forwarder of sealed payloads must not forget: each device's counter, and the readings
// that the broker has yet to confirm. A reading goes through these steps:
//
//   check --> add --> commit --> publish --> the broker's PUBACK --> release --> commit
//
// Its counter and its packet reach the disk in one block, before it is published. After a crash,
// either neither is there and the payload is still new, or both are and it is published again.
#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <vector>

#include "clients/forward/durable_file.hpp"
#include "clients/forward/journal_format.hpp"
#include "clients/forward/packet_source.hpp"

namespace gfrx::forward {

class Journal {
 public:
  /// The file is written anew when it is this much over twice what it needs.
  static constexpr std::size_t usual_slack_bytes = std::size_t{4} << 20;

  /// Makes the file if there is none. Throws std::invalid_argument if it cannot be used, and
  /// leaves it as it was.
  Journal(const std::filesystem::path& path, const AesKey& network_key,
          std::size_t slack_bytes = usual_slack_bytes);

  /// The readings that an earlier run left, oldest first. It gives them once.
  [[nodiscard]] std::vector<Uplink> take_inherited() { return std::move(inherited_); }

  [[nodiscard]] CheckedPayload check(const v1::Packet& packet) const;
  /// Takes the payload's counter if it is new, and gives `uplink` its reading if it is fresh.
  void add(Uplink& uplink, CheckedPayload checked);
  /// Lets go of the readings before this one, or with null of all.
  void release_before(const Uplink* oldest_needed);

  /// Puts all changes on disk. If that fails, `problem` says why, and they wait for the next call.
  void commit();
  [[nodiscard]] bool has_changes() const { return !changes_.empty() || released_ > 0; }
  [[nodiscard]] bool is_committed(const Reading& reading) const {
    return reading.serial < committed_;
  }
  [[nodiscard]] std::uint64_t uncommitted_readings() const { return next_serial() - committed_; }
  [[nodiscard]] const std::string& problem() const { return problem_; }
  /// Of the file, as a message may show it.
  [[nodiscard]] const std::string& name() const { return name_; }

 private:
  void load();
  [[nodiscard]] Uplink reopen(const JournalPacket& stored, std::uint64_t serial) const;
  [[nodiscard]] std::string snapshot() const;
  void compact_if_due();
  [[nodiscard]] std::uint64_t next_serial() const { return first_serial_ + packets_.size(); }

  std::string name_;
  AesKey network_key_;
  std::size_t slack_bytes_;
  DurableFile file_;

  CounterBook book_{network_key_};
  std::deque<JournalPacket> packets_;
  std::size_t packet_bytes_ = 0;
  std::uint64_t first_serial_ = 0;  ///< Of `packets_`.
  std::vector<Uplink> inherited_;

  std::string changes_;          ///< Records since the last commit.
  std::uint64_t released_ = 0;   ///< Packets since then.
  std::uint64_t committed_ = 0;  ///< The readings with lower serials are on disk.
  std::size_t retry_compaction_at_ = 0;
  std::string problem_;
};

}  // namespace gfrx::forward
