#include "clients/bridge/daemon_link.hpp"

#include <algorithm>
#include <stdexcept>
#include <utility>

#include "clients/bridge/notices.hpp"
#include "clients/cli/terminal.hpp"
#include "proto/refusals.hpp"

namespace gfrx::cli {
namespace {

using namespace std::chrono_literals;

/// A slow detector can be silent for long over one large batch.
constexpr auto patience = 10min;
constexpr auto longest_wait = 50ms;
/// The outbox cannot wake a wait for replies, so that wait is short while more could be sent.
constexpr auto reply_poll = 1ms;

// What is in flight dies with a daemon that is killed, so there is only enough to keep its workers
// busy. In all it stays within half of the daemon's default queue.
constexpr std::uint64_t slots_in_flight_of_a_cell = 64;
constexpr std::uint64_t slots_in_flight_in_all = 1024;
constexpr std::size_t most_bytes_in_flight = 16 << 20;
/// However large they are: one to work on, and others on their way.
constexpr std::size_t least_batches_in_flight = 4;

/// A stopping daemon closes its sockets within a second of its last slot. Behind a proxy or a
/// broker the connection stays, so after this long the link tries again.
constexpr double longest_stop_s = 2;
/// A daemon that starts beside the bridge is not worth a warning.
constexpr double unremarkable_absence_s = 1;

}  // namespace

DaemonLink::DaemonLink(client::Endpoint ingest, Outbox& outbox, RadioReporter& reporter,
                       std::size_t cells)
    : sender_(std::move(ingest), patience),
      outbox_(&outbox),
      reporter_(&reporter),
      most_slots_in_flight_(std::min(slots_in_flight_of_a_cell * cells, slots_in_flight_in_all)) {}

void DaemonLink::step() {
  if (!fault_.empty()) {
    if (in_flight_.empty()) {
      throw std::runtime_error(fault_);
    }
    receive(longest_wait);
    return;
  }
  switch (state()) {
    case DaemonState::away:
      await_daemon();
      break;
    case DaemonState::present:
      send_some();
      break;
    case DaemonState::stopping:
      receive(reply_poll);
      if (in_flight_.empty() && seconds_since(entered_) > longest_stop_s) {
        enter(DaemonState::present);
      }
      break;
  }
  if (!sender_.wait_until_connected(0s)) {
    enter(DaemonState::away);
  }
}

void DaemonLink::enter(DaemonState state) {
  if (state_.exchange(state) != state) {
    entered_ = BridgeClock::now();
  }
}

void DaemonLink::await_daemon() {
  const bool connected = sender_.wait_until_connected(longest_wait);
  receive(0s);
  if (connected) {
    reporter_->forget_daemon();
    enter(DaemonState::present);
    if (!std::exchange(warned_of_, {}).empty()) {
      tell("connected to the daemon");
    }
  } else if (warned_of_.empty() && seconds_since(entered_) >= unremarkable_absence_s) {
    warned_of_ = sender_.problem();
    warn(warned_of_ + "; waiting");
  }
}

bool DaemonLink::has_room() const {
  return in_flight_.size() < least_batches_in_flight ||
         (slots_in_flight_ < most_slots_in_flight_ && bytes_in_flight_ < most_bytes_in_flight);
}

void DaemonLink::send_some() {
  while (has_room()) {
    std::optional<Outbox::Parcel> parcel = outbox_->take(in_flight_.empty() ? longest_wait : 0ms);
    if (!parcel) {
      break;
    }
    OutgoingBatch& batch = parcel->batch;
    batch.header.set_want_results(true);
    reporter_->add_to(batch.header);
    if (!sender_.send(batch.header, batch.samples, 0s)) {
      outbox_->put_back(std::move(*parcel), Outbox::Return::unsent);
      receive(reply_poll);
      return;
    }
    slots_in_flight_ += batch.header.slot_count();
    bytes_in_flight_ += batch.samples.size();
    const std::uint64_t id = batch.header.batch_id();
    in_flight_.emplace(id, std::move(*parcel));
  }
  if (!in_flight_.empty()) {
    receive(has_room() ? reply_poll : longest_wait);
  } else if (reporter_->awaits_answer()) {
    receive(0s);
  } else {
    reporter_->send_alone(sender_);
  }
}

void DaemonLink::receive(client::Duration wait) {
  for (auto answer = sender_.receive(wait); answer; answer = sender_.receive(0s)) {
    if (!reporter_->take(*answer)) {
      book(*answer);
    }
  }
}

void DaemonLink::book(const client::Answer& answer) {
  Outbox::Parcel parcel = std::move(in_flight_.extract(answer.batch_id).mapped());
  slots_in_flight_ -= parcel.batch.header.slot_count();
  bytes_in_flight_ -= parcel.batch.samples.size();
  const bool refused = answer.reply && answer.reply->status() != v1::BATCH_STATUS_OK;
  if (refused && answer.reply->message() == shutting_down_refusal) {
    outbox_->put_back(std::move(parcel), Outbox::Return::refused);
    enter(DaemonState::stopping);
    return;
  }
  outbox_->settle(parcel, answer);
  if (refused) {
    fault_ = outbox_->status().account.fault;
  }
}

}  // namespace gfrx::cli
