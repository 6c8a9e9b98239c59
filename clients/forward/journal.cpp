#include "clients/forward/journal.hpp"

#include <span>
#include <system_error>

#include <fmt/core.h>

#include "clients/cli/terminal.hpp"
#include "support/text/text.hpp"

namespace gfrx::forward {
namespace {

std::span<const std::uint8_t> payload_of(const v1::Packet& packet) {
  return {reinterpret_cast<const std::uint8_t*>(packet.payload().data()), packet.payload().size()};
}

PayloadOrigin origin_of(const v1::Packet& packet) {
  return {packet.device_id(), packet.cell_id(), packet.slot()};
}

}  // namespace

Journal::Journal(const std::filesystem::path& path, const AesKey& network_key,
                 std::size_t slack_bytes) try
    : name_(printable(path.string())),
      network_key_(network_key),
      slack_bytes_(slack_bytes),
      file_(path) {
  if (file_.exists()) {
    load();
  } else {
    file_.replace(snapshot());
    cli::inform(fmt::format("made {}; each device's first payload will pass as new", name_));
  }
  if (file_.is_in_memory()) {
    cli::warn(name_ + " is in memory, and a reboot would let replays in; see --counters");
  }
} catch (const std::system_error& error) {
  throw std::invalid_argument(
      fmt::format("cannot keep the counters in {}: {}; choose a lasting place with --counters FILE",
                  printable(path.string()), error.code().message()));
} catch (const std::invalid_argument& error) {
  throw std::invalid_argument(fmt::format(
      "{} {}; --counters can name another file, but a new one lets old payloads in once more",
      printable(path.string()), error.what()));
}

void Journal::load() {
  check_journal_header(file_.read(journal_header_bytes), network_key_);
  JournalContents contents = parse_journal(file_.read(file_.size()), network_key_);
  book_ = CounterBook(network_key_, std::move(contents.counters));
  packets_ = std::move(contents.packets);
  for (const JournalPacket& stored : packets_) {
    inherited_.push_back(reopen(stored, inherited_.size()));
    packet_bytes_ += stored.packet.size();
  }
  if (contents.whole_bytes < file_.size()) {
    cli::inform(fmt::format("{} ends in an unfinished write of {} bytes, which is left out", name_,
                            file_.size() - contents.whole_bytes));
  }
  // This also puts on disk what a killed forwarder wrote and did not wait for.
  file_.truncate(contents.whole_bytes);
  committed_ = next_serial();
}

Uplink Journal::reopen(const JournalPacket& stored, std::uint64_t serial) const {
  Uplink uplink;
  const bool parsed = uplink.packet.ParseFromString(stored.packet);
  CheckedPayload checked =
      CounterBook(network_key_).check(origin_of(uplink.packet), payload_of(uplink.packet));
  if (!parsed || checked.verdict != SealVerdict::fresh) {
    throw std::invalid_argument("is damaged: it holds a packet that is not authentic");
  }
  uplink.time += std::chrono::nanoseconds(stored.time_ns);
  uplink.reading = {*checked.new_counter, std::move(checked.reading), serial};
  return uplink;
}

CheckedPayload Journal::check(const v1::Packet& packet) const {
  return book_.check(origin_of(packet), payload_of(packet));
}

void Journal::add(Uplink& uplink, CheckedPayload checked) {
  if (checked.new_counter) {
    const PayloadOrigin origin = origin_of(uplink.packet);
    book_.spend(origin, *checked.new_counter);
    append_counter_record(changes_, origin.device, book_.counters().at(origin.device));
  }
  if (checked.verdict == SealVerdict::fresh) {
    uplink.reading = {*checked.new_counter, std::move(checked.reading), next_serial()};
    const std::chrono::nanoseconds time = uplink.time.time_since_epoch();
    packets_.push_back({time.count(), uplink.packet.SerializeAsString()});
    packet_bytes_ += packets_.back().packet.size();
    append_packet_record(changes_, packets_.back());
  }
}

void Journal::release_before(const Uplink* oldest_needed) {
  const std::uint64_t end =
      oldest_needed != nullptr ? oldest_needed->reading->serial : next_serial();
  for (; first_serial_ < end; ++first_serial_, ++released_) {
    packet_bytes_ -= packets_.front().packet.size();
    packets_.pop_front();
  }
}

void Journal::commit() {
  if (!has_changes()) {
    return;
  }
  if (released_ > 0) {
    append_done_record(changes_, std::exchange(released_, 0));
  }
  try {
    file_.append(journal_block(changes_));
  } catch (const std::system_error& error) {
    problem_ = fmt::format("cannot write {}: {}", name_, error.code().message());
    return;
  }
  changes_.clear();
  problem_.clear();
  committed_ = next_serial();
  compact_if_due();
}

std::string Journal::snapshot() const {
  std::string records;
  for (const auto& [device, counter] : book_.counters()) {
    append_counter_record(records, device, counter);
  }
  for (const JournalPacket& packet : packets_) {
    append_packet_record(records, packet);
  }
  return journal_header(network_key_) + journal_block(records);
}

/// After a commit the old file and the new say the same, so a crash may leave either.
void Journal::compact_if_due() {
  const std::size_t needed = counter_record_bytes * book_.counters().size() + packet_bytes_;
  if (file_.size() < std::max(2 * needed + slack_bytes_, retry_compaction_at_)) {
    return;
  }
  try {
    file_.replace(snapshot());
    retry_compaction_at_ = 0;
  } catch (const std::system_error& error) {
    cli::warn(fmt::format("cannot compact {}: {}", name_, error.code().message()));
    retry_compaction_at_ = file_.size() + slack_bytes_;
  }
}

}  // namespace gfrx::forward
