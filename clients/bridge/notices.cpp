#include "clients/bridge/notices.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "clients/cli/terminal.hpp"
#include "clients/traffic/lock_text.hpp"

namespace gfrx::cli {

void tell(std::string_view news) { fmt::print(stderr, "gfrx bridge: {}\n", news); }

void SeldomWarner::operator()(std::string_view event) {
  constexpr std::chrono::seconds interval{1};
  constexpr int burst = 10;
  const std::lock_guard lock(mutex_);
  const auto now = BridgeClock::now();
  warned_until_ = std::max(warned_until_, now - burst * interval);
  if (warned_until_ < now) {
    warned_until_ += interval;
    warn(event);
  }
}

std::string summarise(const BridgeStatus& status) {
  Account account = status.outbox.account;
  account.unsent += status.outbox.waiting;
  account.unanswered += status.outbox.in_flight;
  std::string text = describe(account, status.uptime_s);

  const StreamLog& log = status.slots.log;
  const SourceCounts& source = status.source.counts;
  text += fmt::format(
      "stream   {} gaps that took {} slots, {} boundary moves, {} restarts, {} slots passed over "
      "before the boundary was found, {} unreadable messages\n",
      log.gaps, log.lost_slots, log.boundary_moves, log.restarts, log.skipped_slots,
      source.unreadable_messages);
  if (status.slots.on_carrier) {
    const auto& lock = status.slots.lock;
    text += fmt::format("carrier  {}\n", lock ? "locked, " + describe(*lock) : "no lock");
  }
  if (status.slots.follows_beacon) {
    text += fmt::format("clock    {} beacons heard, {} missed\n", log.beacons, log.missed_beacons);
  }
  text += fmt::format(
      "source   {} overflows, {} of unknown length; lost {} times; {} samples, {} dropped for lack "
      "of time, {} unread at the end\n",
      source.overflows, source.unmeasured_overflows, source.losses, status.samples.received,
      status.samples.dropped, status.samples.waiting);
  return status.beacon ? text + summarise(*status.beacon) : text;
}

}  // namespace gfrx::cli
