#include "clients/forward/forwarder.hpp"

#include <algorithm>
#include <thread>
#include <utility>

#include <fmt/core.h>

#include "clients/cli/terminal.hpp"

namespace gfrx::forward {
namespace {

using std::chrono::milliseconds;

/// It sleeps on one side at a time: on the source while it is idle, and else on the broker.
constexpr milliseconds idle_wait{50};
constexpr milliseconds puback_wait{5};
constexpr int packets_per_turn = 256;

/// Readings gather between two commits for as long as the first took, within these bounds. So even
/// a slow disk leaves time for the broker.
constexpr milliseconds least_commit_pause{10};
constexpr milliseconds most_commit_pause{100};
constexpr milliseconds commit_wait{2};

constexpr milliseconds reconnection_pause{500};
constexpr milliseconds review_interval{250};
constexpr std::chrono::seconds bookkeeping_interval{1};
constexpr std::chrono::seconds absence_worth_telling{1};
constexpr std::chrono::seconds closing_patience{5};

}  // namespace

Clock::duration Forwarder::Absence::note(const std::string& problem) {
  const Clock::time_point now = Clock::now();
  last_present_ = problem.empty() ? now : last_present_;
  if (problem != told_ && (problem.empty() || now - last_present_ >= absence_worth_telling)) {
    told_ = problem;
    if (problem.empty()) {
      fmt::print(stderr, "gfrx: {}\n", greeting_);
    } else {
      cli::warn(problem + "; waiting");
    }
  }
  return now - last_present_;
}

Forwarder::Forwarder(PacketSource& source, Events events, ForwarderSettings settings,
                     Journal* journal)
    : source_(&source),
      events_(std::move(events)),
      settings_(std::move(settings)),
      backlog_(settings_.backlog, settings_.resend),
      journal_(journal),
      broker_problem_("no answer yet from MQTT at " + settings_.mqtt.address.text()) {
  settings_.mqtt.last_will = events_.state(false);
  if (journal_ != nullptr) {
    std::vector<Uplink> inherited = journal_->take_inherited();
    backlog_ = Backlog(std::max(settings_.backlog, inherited.size()), settings_.resend);
    for (Uplink& uplink : inherited) {
      backlog_.add(std::move(uplink));
    }
  }
}

Forwarder::~Forwarder() {
  if (connector_.joinable()) {
    connector_.detach();  // A host that never answers must not hold up the exit.
  }
}

Counts Forwarder::counts() const {
  Counts counts = backlog_.counts();
  counts.missed = source_->missed();
  if (journal_ != nullptr) {
    counts.seals = seals_;
    counts.received += seals_.rejected() + turned_away_;
    counts.dropped += turned_away_;
  }
  return counts;
}

std::string Forwarder::run() {
  Absence source_absence("receiving packets");
  Absence broker_absence("publishing on " + settings_.mqtt.address.text());
  Absence disk_absence(journal_ != nullptr ? "keeping counters in " + journal_->name() : "");
  const auto too_long = [this](Clock::duration absence) {
    return settings_.patience > Clock::duration{} && absence >= settings_.patience;
  };
  for (Clock::time_point review, bookkeeping; !cli::interrupted();) {
    connect({});
    take_packets();
    commit_if_due();
    if (connection_ && Clock::now() >= next_report_) {
      report(true);
    }
    talk(puback_wait);
    commit_if_due();
    if (Clock::now() >= review) {
      review = Clock::now() + review_interval;
      if (std::string problem = source_->problem(); too_long(source_absence.note(problem))) {
        return problem;
      }
      if (too_long(broker_absence.note(broker_problem_))) {
        return broker_problem_;
      }
      if (journal_ != nullptr && too_long(disk_absence.note(journal_->problem()))) {
        return journal_->problem();
      }
    }
    if (Clock::now() >= bookkeeping) {
      bookkeeping = Clock::now() + bookkeeping_interval;
      save_place();
      warn_of_losses();
    }
  }
  return {};
}

void Forwarder::take_packets() {
  const bool busy = connection_ && (backlog_.awaits_pubacks() || sendable() != nullptr);
  const bool commit_ahead = journal_ != nullptr && journal_->has_changes();
  milliseconds wait = commit_ahead ? commit_wait : idle_wait;
  wait = busy ? milliseconds{} : wait;
  for (int count = 0; count < packets_per_turn; ++count, wait = {}) {
    if (!backlog_.has_room() && source_->keeps_packets()) {
      std::this_thread::sleep_for(wait);
      return;
    }
    std::optional<Uplink> uplink = source_->receive(wait);
    if (!uplink) {
      return;
    }
    admit(std::move(*uplink));
  }
}

void Forwarder::admit(Uplink uplink) {
  if (journal_ == nullptr) {
    backlog_.add(std::move(uplink));
    return;
  }
  CheckedPayload checked = journal_->check(uplink.packet);
  seals_.add(checked.verdict);
  // The newest gives way, since its counter is not yet spent: another copy of it can still pass.
  if (checked.verdict == SealVerdict::fresh && !backlog_.has_room()) {
    ++turned_away_;
    return;
  }
  journal_->add(uplink, std::move(checked));
  if (uplink.reading) {
    backlog_.add(std::move(uplink));
  }
}

const Uplink* Forwarder::sendable() const {
  const Uplink* next = backlog_.next();
  const bool held = next != nullptr && next->reading && !journal_->is_committed(*next->reading);
  return held ? nullptr : next;
}

void Forwarder::commit() {
  if (journal_ == nullptr) {
    return;
  }
  journal_->release_before(backlog_.oldest());
  if (journal_->has_changes()) {
    const Clock::time_point begun = Clock::now();
    journal_->commit();
    const Clock::time_point now = Clock::now();
    next_commit_ =
        now + (journal_->problem().empty()
                   ? std::clamp<Clock::duration>(now - begun, least_commit_pause, most_commit_pause)
                   : reconnection_pause);
  }
}

void Forwarder::commit_if_due() {
  if (journal_ == nullptr) {
    return;
  }
  journal_->release_before(backlog_.oldest());
  // Once all is delivered, nothing is gained by waiting, and a crash would repeat those readings.
  const bool delivered = backlog_.oldest() == nullptr && journal_->problem().empty();
  if (delivered || Clock::now() >= next_commit_) {
    commit();
  }
}

void Forwarder::save_place() {
  if (journal_ == nullptr) {
    source_->set_bookmark(backlog_.oldest());
    return;
  }
  // The bookmark may pass only what is on disk.
  commit();
  if (!journal_->has_changes()) {
    source_->set_bookmark(nullptr);
  }
}

void Forwarder::connect(Clock::duration wait) {
  if (connection_ || Clock::now() < next_try_) {
    return;
  }
  if (!connecting_.valid()) {
    std::packaged_task<std::unique_ptr<MqttConnection>()> task(
        [settings = settings_.mqtt] { return std::make_unique<MqttConnection>(settings); });
    connecting_ = task.get_future();
    connector_ = std::thread(std::move(task));
  }
  if (connecting_.wait_for(wait) == std::future_status::ready) {
    connector_.join();
    try {
      connection_ = connecting_.get();
      broker_problem_.clear();
      next_report_ = {};
    } catch (const MqttFailure& failure) {
      lose_connection(failure);
    }
  }
}

void Forwarder::lose_connection(const MqttFailure& failure) {
  std::string_view reason = failure.what();
  reason.remove_suffix(reason.ends_with('.') ? 1 : 0);
  broker_problem_ = fmt::format("MQTT at {}: {}", settings_.mqtt.address.text(), reason);
  connection_.reset();
  report_number_ = 0;
  backlog_.rewind();
  next_try_ = Clock::now() + reconnection_pause;
}

void Forwarder::talk(milliseconds wait) {
  if (!connection_) {
    return;
  }
  try {
    while (const Uplink* uplink = sendable()) {
      backlog_.sent(connection_->publish(events_.up(*uplink)));
    }
    connection_->exchange(backlog_.awaits_pubacks() || report_number_ != 0 ? wait : milliseconds{},
                          [this](const Puback& puback) { take_puback(puback); });
    backlog_.expire(Clock::now());
  } catch (const MqttFailure& failure) {
    lose_connection(failure);
  }
}

void Forwarder::take_puback(const Puback& puback) {
  if (puback.verdict == Puback::Verdict::postponed) {
    throw MqttFailure(std::string(puback.reason));  // All is sent again, in order, after a pause.
  }
  report_number_ = puback.number == report_number_ ? 0 : report_number_;
  if (backlog_.settle(puback, Clock::now()) && puback.verdict == Puback::Verdict::refused) {
    refusal_ = puback.reason;
  }
}

/// The state is repeated, since the will of an earlier run may fire after this one has begun.
void Forwarder::report(bool online) {
  next_report_ = Clock::now() + settings_.stats_interval;
  try {
    connection_->publish(events_.stats(counts()));
    report_number_ = connection_->publish(events_.state(online));
  } catch (const MqttFailure& failure) {
    lose_connection(failure);
  }
}

void Forwarder::warn_of_losses() {
  const Counts now = counts();
  if (now.missed > warned_.missed) {
    cli::warn(fmt::format("missed {} packets at the source", now.missed - warned_.missed));
  }
  if (now.dropped > warned_.dropped) {
    cli::warn(fmt::format("dropped {} packets: the backlog of {} is full",
                          now.dropped - warned_.dropped, settings_.backlog));
  }
  if (now.refused > warned_.refused) {
    cli::warn(
        fmt::format("the broker refused {} packets: {}", now.refused - warned_.refused, refusal_));
  }
  const SealCounts before = warned_.seals.value_or(SealCounts{});
  // A repeat is what a device sends when it has missed its receipt, and no cause for alarm.
  if (seals_.rejected() - seals_.repeated > before.rejected() - before.repeated) {
    cli::warn("payloads rejected so far: " + seals_.rejections());
  }
  warned_ = now;
}

void Forwarder::finish() {
  // What the daemon has sent here already would be lost uncounted.
  for (const auto until = Clock::now() + bookkeeping_interval;
       !source_->keeps_packets() && Clock::now() < until;) {
    std::optional<Uplink> uplink = source_->receive({});
    if (!uplink) {
      break;
    }
    admit(std::move(*uplink));
  }
  commit();
  if (connecting_.valid() || counts().pending() > 0) {
    next_try_ = {};
    connect(closing_patience);
  }
  Clock::time_point give_up_at = Clock::now() + closing_patience;
  while (connection_ && counts().pending() > 0 && Clock::now() < give_up_at) {
    const std::uint64_t pending = counts().pending();
    talk(puback_wait);
    give_up_at = counts().pending() < pending ? Clock::now() + closing_patience : give_up_at;
  }
  if (connection_) {
    report(false);
  }
  while (connection_ && report_number_ != 0 && Clock::now() < give_up_at) {
    talk(puback_wait);
  }
  if (connection_ && report_number_ == 0) {
    connection_->disconnect();
  }
  save_place();
  warn_of_losses();
}

}  // namespace gfrx::forward
