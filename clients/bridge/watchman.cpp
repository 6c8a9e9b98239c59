#include "clients/bridge/watchman.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "clients/bridge/notices.hpp"
#include "clients/cli/terminal.hpp"
#include "clients/traffic/lock_text.hpp"

namespace gfrx::cli {
namespace {

/// Well under the lag that is warned of, so that one near the limit is not told again and again.
constexpr double caught_up_s = BridgeStatus::tolerated_lag_s / 5;

std::string_view words_for(const SlotMakerStatus& slots) {
  switch (slots.state) {
    case LockState::searching:
      return slots.follows_beacon ? "searching for the beacon" : "searching";
    case LockState::locked:
      return "locked";
    case LockState::holding:
      return slots.follows_beacon ? "holding without the beacon" : "holding through silence";
  }
  return "";
}

}  // namespace

void Watchman::look(const BridgeStatus& status) {
  if (status.slots.on_carrier && status.samples.received > 0) {
    look_at_lock(status.slots);
  }
  look_at_lag(status);
  look_at_losses(status);
  if (status.beacon) {
    beacon_.look(*status.beacon);
  }
}

void Watchman::look_at_lock(const SlotMakerStatus& slots) {
  if (slots.state != state_) {
    state_ = slots.state;
    lock_ = {};
  } else if (!slots.lock) {
    return;
  }
  if (lock_.due()) {
    tell(fmt::format("carrier: {}{}", words_for(slots),
                     slots.lock ? ", " + describe(*slots.lock) : ""));
  }
}

void Watchman::look_at_lag(const BridgeStatus& status) {
  if (status.daemon != DaemonState::present) {
    return;  // That has its own warning.
  }
  const double lag_s = std::max(status.samples.behind_s, status.outbox.behind_s);
  if (lag_s > BridgeStatus::tolerated_lag_s && lag_.due()) {
    // A full outbox also holds up the samples of a source that can wait.
    const bool daemon =
        status.outbox.crowded || status.outbox.behind_s > BridgeStatus::tolerated_lag_s;
    warn(fmt::format("falling behind, by {:.1f} s: {}", lag_s,
                     daemon ? "slots wait for the daemon; it may need more workers"
                            : "the front end is slower than the samples come; it may need a lower "
                              "sample rate, fewer antennas or a core of its own"));
    behind_ = true;
  } else if (behind_ && lag_s < caught_up_s) {
    tell("caught up");
    behind_ = false;
  }
}

void Watchman::look_at_losses(const BridgeStatus& status) {
  const Account& account = status.outbox.account;
  if (const auto samples = dropped_samples_.due(status.samples.dropped)) {
    warn(fmt::format("falling behind: dropped {} samples that the front end had no time for",
                     samples));
  }
  if (const auto slots = dropped_slots_.due(account.unsent)) {
    warn(fmt::format("dropped {} slots that could wait no longer for the daemon", slots));
  }
  if (const auto slots = refused_slots_.due(account.refused)) {
    warn(fmt::format("the daemon refused {} slots", slots));
  }
  if (const auto slots = unanswered_slots_.due(account.unanswered)) {
    warn(fmt::format("the daemon went away without answering for {} slots", slots));
  }
  if (const auto beacons = missed_beacons_.due(status.slots.log.missed_beacons)) {
    warn(fmt::format("the receiver missed {} beacons", beacons));
  }
  if (const auto searches = abandoned_searches_.due(status.slots.log.abandoned_searches)) {
    warn(
        fmt::format("the search for the carrier gave up on {} stretches with signal, for lack of "
                    "time; a narrower --frequency-range makes it faster",
                    searches));
  }
}

}  // namespace gfrx::cli
