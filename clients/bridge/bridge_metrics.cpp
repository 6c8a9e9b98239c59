#include "clients/bridge/bridge_metrics.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "support/http/metric_set.hpp"

namespace gfrx::cli {
namespace {

/// Longer than a USRP takes to load its FPGA. Only a restart mends a stage that is stuck.
constexpr double stuck_after_s = 60;

/// Why the bridge should be restarted; empty if it should not.
std::string sickness(const BridgeStatus& status) {
  // A source that can wait is not read while its samples fill the queue.
  if (status.samples.waiting == 0 && seconds_since(status.source.returned) > stuck_after_s) {
    return "the radio's driver does not return\n";
  }
  if (status.slots.working_since && seconds_since(*status.slots.working_since) > stuck_after_s) {
    return "the front end does not return\n";
  }
  return "";
}

/// Why slots do not reach the daemon in time, a line for each cause; empty if they do.
std::string hindrances(const BridgeStatus& status) {
  std::string causes = sickness(status);
  if (!status.receiving()) {
    causes += "no samples come\n";
  }
  if (status.slots.state == LockState::searching) {
    causes += "searching for the slots\n";
  }
  if (status.beacon && !status.beacon->sending()) {
    causes += "the beacon is not sent\n";
  }
  if (status.daemon != DaemonState::present) {
    causes += "waiting for the daemon\n";
  }
  if (std::max(status.samples.behind_s, status.outbox.behind_s) > BridgeStatus::tolerated_lag_s) {
    causes += "behind real time\n";
  }
  return causes;
}

void add_source(MetricSet& set, const BridgeStatus& status) {
  const SourceCounts& counts = status.source.counts;
  set.gauge("bridge_source_up", "1 while samples come.", {}, status.receiving());
  set.counter("bridge_source_losses_total", "Times that the radio or the sink went away.", {},
              counts.losses);
  for (const auto& [length, count] :
       {std::pair{"known", counts.overflows - counts.unmeasured_overflows},
        {"unknown", counts.unmeasured_overflows}}) {
    set.counter("bridge_overflows_total", "Overflows in the radio.", {{"length", length}}, count);
  }
  set.counter("bridge_unreadable_messages_total", "GNU Radio messages with malformed tags.", {},
              counts.unreadable_messages);
  set.counter("bridge_samples_total", "Samples read, over all antennas.", {},
              status.samples.received);
  set.counter("bridge_dropped_samples_total", "Samples that the front end had no time for.", {},
              status.samples.dropped);
}

void add_front_end(MetricSet& set, const SlotMakerStatus& slots) {
  for (const auto& [state, name] : {std::pair{LockState::searching, "searching"},
                                    {LockState::locked, "locked"},
                                    {LockState::holding, "holding"}}) {
    set.gauge("bridge_lock_state", "1 for the state that the front end is in.", {{"state", name}},
              slots.state == state);
  }
  const CarrierLock lock = slots.lock.value_or(CarrierLock{});
  set.gauge("bridge_frequency_error_hertz", "How far above its place the carrier was found.", {},
            lock.frequency_hz);
  set.gauge("bridge_clock_error_ppm", "Positive if the radio samples too fast.", {},
            lock.clock_ppm);
  set.gauge("bridge_silence_seconds",
            "Since pilots or the beacon were last heard, while there is a lock.", {},
            lock.silence_s);

  const StreamLog& log = slots.log;
  for (const auto& [outcome, count] :
       {std::pair{"heard", log.beacons}, {"missed", log.missed_beacons}}) {
    set.counter("bridge_beacons_total",
                "Beacons that were due, by whether the receiver heard them.",
                {{"outcome", outcome}}, count);
  }
  set.counter("bridge_gaps_total", "Gaps of known length, whatever their cause.", {}, log.gaps);
  set.counter("bridge_boundary_moves_total", "Times that the pilots moved the slot boundary.", {},
              log.boundary_moves);
  set.counter("bridge_restarts_total", "Times that the stream began again.", {}, log.restarts);
  set.counter("bridge_blanked_samples_total", "Samples that the conditioner blanked.", {},
              log.blanked_samples);
  set.counter("bridge_not_finite_samples_total", "Samples that were NaN, infinite or absurd.", {},
              log.not_finite_samples);
  set.counter("bridge_searches_total", "Searches for the carrier.", {}, log.searches);
  set.counter("bridge_abandoned_searches_total", "Stretches with signal that no search finished.",
              {}, log.abandoned_searches);
}

void add_slots(MetricSet& set, const SlotMakerStatus& slots, const OutboxStatus& outbox) {
  const Account& account = outbox.account;
  const auto cells = static_cast<double>(slots.cells);
  set.counter("bridge_stream_slots_total",
              "The length of the stream with its gaps, in slots of each cell.", {},
              std::floor(slots.stream_slots) * cells);
  set.counter("bridge_cut_slots_total", "Slots that the front end passed on.", {}, outbox.cut);
  for (const auto& [outcome, count] : {std::pair{"lost", slots.log.lost_slots * slots.cells},
                                       {"skipped", slots.skipped_for_good * slots.cells},
                                       {"dropped", account.unsent},
                                       {"refused", account.refused},
                                       {"unanswered", account.unanswered},
                                       {"late", account.late},
                                       {"invalid", account.invalid},
                                       {"processed", account.processed}}) {
    set.counter("bridge_slots_total", "Slots by what became of them.", {{"outcome", outcome}},
                count);
  }
  // A search does not know yet which slots are the uplink's.
  const double in_search =
      std::floor(slots.uplink_share * (static_cast<double>(slots.log.skipped_slots) -
                                       static_cast<double>(slots.skipped_for_good)));
  for (const auto& [stage, count] : {std::pair{"search", in_search * cells},
                                     {"outbox", static_cast<double>(outbox.waiting)},
                                     {"daemon", static_cast<double>(outbox.in_flight)}}) {
    set.gauge("bridge_pending_slots", "Slots that have no outcome yet.", {{"stage", stage}}, count);
  }
  set.counter("bridge_resent_slots_total", "Slots that a stopping daemon gave back.", {},
              outbox.sent_again);
  set.counter("bridge_packets_total", "Packets that the daemon decoded from these slots.", {},
              account.packets_decoded);
}

std::string metrics_of(const BridgeStatus& status) {
  MetricSet set;
  set.gauge("bridge_ready", "1 while slots reach the daemon in time.", {},
            hindrances(status).empty());
  set.gauge("bridge_daemon_up", "1 while a daemon takes batches.", {},
            status.daemon == DaemonState::present);
  for (const auto& [stage, seconds] :
       {std::pair{"front_end", status.samples.behind_s}, {"daemon", status.outbox.behind_s}}) {
    set.gauge("bridge_behind_seconds", "How far a stage is behind real time.", {{"stage", stage}},
              seconds);
  }
  add_source(set, status);
  add_front_end(set, status.slots);
  add_slots(set, status.slots, status.outbox);
  if (status.beacon) {
    add_beacon_metrics(set, *status.beacon);
  }
  set.gauge("bridge_uptime_seconds", "Time since the bridge started.", {}, status.uptime_s);
  set.process("bridge_");
  return set.text();
}

HttpResponse verdict(const std::string& faults) {
  return faults.empty() ? HttpResponse{200, "ok\n"} : HttpResponse{503, faults};
}

}  // namespace

HttpResponse answer_for_bridge(std::string_view path, const BridgeStatus& status) {
  if (path == "/metrics") {
    return {200, metrics_of(status), MetricSet::content_type};
  }
  if (path == "/healthz") {
    return verdict(sickness(status));
  }
  if (path == "/readyz") {
    return verdict(hindrances(status));
  }
  return {404, "not found; there are /metrics, /healthz and /readyz\n"};
}

}  // namespace gfrx::cli
