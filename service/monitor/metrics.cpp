#include "service/monitor/metrics.hpp"

#include <gfrx/receiver.pb.h>

#include "detectors/kernels/instruction_set.hpp"
#include "service/engine/transport.hpp"
#include "service/monitor/antenna_health.hpp"
#include "support/http/metric_set.hpp"

namespace gfrx::service {
namespace {

using Labels = MetricSet::Labels;

Labels with(Labels labels, std::string name, std::string value) {
  labels.push_back({std::move(name), std::move(value)});
  return labels;
}

void add_times(MetricSet& set, std::string_view name, std::string_view help, const Labels& labels,
               const TimeHistogram& times) {
  set.histogram(name, help, labels, TimeHistogram::bounds, times.counts, times.sum);
}

void add_process(MetricSet& set, const Snapshot& daemon) {
  set.gauge("build_info", "Always 1; the labels describe the running build.",
            {{"version", GFRX_VERSION},
             {"instruction_set", std::string(name_of(active_instruction_set()))}},
            1);
  set.gauge("ready", "1 while batches are accepted, 0 while shutting down.", {}, daemon.ready);
  set.gauge("workers", "Worker threads.", {}, daemon.workers);
  set.gauge("uptime_seconds", "Time since the daemon started.", {}, daemon.uptime_seconds);
  set.process("");
}

void add_sockets(MetricSet& set, const SocketCounts& counts) {
  set.counter("replies_dropped_total", "Replies whose client was gone or did not read them.", {},
              counts.replies_dropped);
  set.counter("senders_gone_total", "Senders that closed before their batches were answered.", {},
              counts.senders_gone);
  set.counter("intake_paused_seconds_total", "Time for which no sender was read, for lack of room.",
              {}, counts.seconds_paused);
  set.counter("subscriptions_total", "Subscriptions to results.", {}, counts.subscriptions);
  for (const auto& [kind, name] :
       {std::pair{Topic::slot, "slot"}, {Topic::packet, "packet"}, {Topic::activity, "activity"}}) {
    set.counter("subscriber_misses_total", "Messages that a slow subscriber missed.",
                {{"topic", name}}, counts.results_missed.at(static_cast<std::size_t>(kind)));
  }
  set.counter("clients_denied_total", "Handshakes with a key that is not allowed.", {},
              counts.clients_denied);
}

void add_service(MetricSet& set, const Snapshot& daemon) {
  for (const auto& [status, reason] : {std::pair{v1::BATCH_STATUS_MALFORMED, "malformed"},
                                       {v1::BATCH_STATUS_UNKNOWN_CELL, "unknown_cell"},
                                       {v1::BATCH_STATUS_SHAPE_MISMATCH, "shape_mismatch"},
                                       {v1::BATCH_STATUS_TOO_LARGE, "too_large"},
                                       {v1::BATCH_STATUS_UNAVAILABLE, "unavailable"}}) {
    set.counter("batches_refused_total", "Batches refused, by reason.", {{"reason", reason}},
                daemon.refusals.at(status));
  }
  set.gauge("waiting_room_slots", "Slots that were read and wait for room in the queue.", {},
            daemon.slots_waiting);
  set.gauge("spool_bytes", "The part of the waiting room that is on disk.", {},
            daemon.spooled_bytes);
  for (const auto& [outcome, count] :
       {std::pair{"ok", daemon.reloads.succeeded}, {"failed", daemon.reloads.failed}}) {
    set.counter("reloads_total", "Reloads of the configuration.", {{"outcome", outcome}}, count);
  }
  set.gauge("last_reload_successful", "0 if the latest reload failed.", {},
            daemon.reloads.last_succeeded);
  for (const auto& [outcome, count] :
       {std::pair{"written", daemon.slots_recorded}, {"skipped", daemon.slots_not_recorded}}) {
    set.counter("recorder_inputs_total", "Slots offered to the recorder.", {{"outcome", outcome}},
                count);
  }
}

void add_nats(MetricSet& set, const NatsCounts& counts) {
  set.gauge("nats_up", "1 while in the queue group and able to store packets.", {}, counts.up);
  for (const auto& [outcome, count] :
       {std::pair{"stored", counts.stored}, {"duplicate", counts.duplicates}}) {
    set.counter("nats_packets_total", "Packets that JetStream acknowledged.",
                {{"outcome", outcome}}, count);
  }
  set.counter("nats_store_retries_total", "Failed tries to store the waiting packets.", {},
              counts.retries);
  set.counter("nats_dropped_total", "Batches, replies and broadcasts dropped; never packets.", {},
              counts.dropped);
  set.gauge("nats_backlog_bytes", "Packets and replies waiting for NATS.", {},
            counts.backlog_bytes);
}

void add_traffic(MetricSet& set, const Labels& cell, const CellStatistics& counts) {
  set.counter("batches_accepted_total", "Batches accepted.", cell, counts.batches);
  for (const auto& [outcome, count] : {std::pair{"processed", counts.slots_processed},
                                       {"late", counts.slots_late},
                                       {"invalid", counts.slots_invalid},
                                       {"refused", counts.slots_refused}}) {
    set.counter("slots_total", "Slots, by outcome.", with(cell, "outcome", outcome), count);
  }
  set.counter("cut_short_total", "Processed slots whose iterations the deadline ended.", cell,
              counts.slots_cut_short);
  set.counter("overdue_total", "Slots that began before their deadline and ended after it.", cell,
              counts.slots_overdue);
  set.gauge("queue_depth", "Slots accepted and not yet finished.", cell, counts.slots_queued);
  set.counter("packets_total", "Packets decoded.", cell, counts.packets);
  set.counter("crc_failures_total", "Devices found active whose packet did not decode.", cell,
              counts.crc_failures);
  set.counter("faint_signals_total", "Signals that did not decode, and may as well be noise.", cell,
              counts.faint_signals);
  set.counter("undecoded_signatures_total", "In an open cell: signatures heard and not decoded.",
              cell, counts.undecoded_signatures);
  set.counter("unlisted_packets_total", "In an open cell with a list: packets from other ids.",
              cell, counts.unlisted_packets);
  set.counter("packet_timeouts_total", "Packet periods given up unfinished, with slots missing.",
              cell, counts.packet_timeouts);
  set.gauge("active_devices", "Devices found active in the latest slot.", cell,
            counts.active_devices);
  set.gauge("noise_variance", "Noise power per antenna and symbol in the latest slot.", cell,
            counts.noise_variance);
  add_times(set, "queue_seconds", "From a slot's arrival until it was begun or shed.", cell,
            counts.queue_time);
  add_times(set, "processing_seconds", "A worker's time on a slot.", cell, counts.processing_time);
  add_times(set, "end_to_end_seconds", "From a slot's arrival until its publication.", cell,
            counts.end_to_end_time);
}

void add_errors(MetricSet& set, const Labels& cell, const CellStatistics& counts) {
  set.counter("estimated_symbols_total", "Data symbols expected from the posteriors.", cell,
              counts.expected_symbols);
  set.counter("estimated_symbol_errors_total", "Symbol errors expected from the posteriors.", cell,
              counts.expected_symbol_errors);
  set.gauge("estimated_ser", "Symbol error rate from the posteriors, over about 1,000 slots.", cell,
            counts.estimated_ser.value());
  const ErrorCounts& truth = counts.truth;
  set.counter("true_symbols_total", "Data symbols sent, by the truth.", cell, truth.symbols);
  set.counter("true_symbol_errors_total", "Symbol errors, by the truth.", cell,
              truth.symbol_errors);
  set.gauge("true_ser", "Symbol error rate by the truth, over about 1,000 slots that had one.",
            cell, counts.true_ser.value());
  set.counter("true_packets_sent_total", "Packets sent, by the truth.", cell, truth.packets);
  set.counter("true_packets_lost_total", "Packets sent and not delivered.", cell,
              truth.lost_packets);
  set.counter("true_wrong_payloads_total", "Payloads delivered and not sent.", cell,
              truth.wrong_payloads);
  set.counter("true_transmissions_total", "Active devices summed over slots, by the truth.", cell,
              truth.active_devices);
  set.counter("true_missed_devices_total", "Active devices taken for idle.", cell,
              truth.missed_devices);
  set.counter("true_false_alarms_total", "Idle devices taken for active.", cell,
              truth.false_alarms);
}

void add_antennas(MetricSet& set, const Labels& cell, const CellSnapshot& snapshot, bool each) {
  std::vector<AntennaReport> antennas = snapshot.antennas;
  std::vector<std::string_view> health = antenna_health(antennas);
  antennas.resize(snapshot.cell->antennas());
  health.resize(antennas.size(), healthy_antenna);
  set.gauge("faulty_antennas", "Antennas that are dead, noisy, clipping or swamped by DC.", cell,
            std::ssize(health) - std::ranges::count(health, healthy_antenna));
  for (std::size_t index = 0; each && index < antennas.size(); ++index) {
    const Labels labels = with(cell, "antenna", std::to_string(index));
    const AntennaReport& antenna = antennas[index];
    set.gauge("antenna_power", "Mean sample power.", labels, antenna.power);
    set.gauge("antenna_noise_variance", "Power that no device explains.", labels,
              antenna.noise_variance);
    set.gauge("antenna_dc_power", "Power of the mean sample.", labels, antenna.dc_power);
    set.gauge("antenna_clipping_ratio", "Share of the I and Q values at full scale.", labels,
              antenna.clipped_share);
    set.gauge("antenna_healthy", "0 if the antenna is dead, noisy, clipping or swamped by DC.",
              labels, health[index] == healthy_antenna);
  }
}

}  // namespace

std::string render_metrics(const Snapshot& snapshot) {
  MetricSet set;
  add_process(set, snapshot);
  add_service(set, snapshot);
  add_sockets(set, snapshot.sockets);
  if (snapshot.nats) {
    add_nats(set, *snapshot.nats);
  }
  for (const CellSnapshot& cell : snapshot.cells) {
    const Labels labels = {{"cell", std::to_string(cell.cell->config().id)}};
    add_traffic(set, labels, cell.statistics);
    set.gauge("devices_known", "Devices of the table, or ids that an open cell remembers.", labels,
              cell.devices_known);
    set.counter("devices_forgotten_total", "Ids that an open cell forgot to make room.", labels,
                cell.devices_forgotten);
    add_errors(set, labels, cell.statistics);
    add_antennas(set, labels, cell, snapshot.antenna_metrics);
  }
  return set.text();
}

}  // namespace gfrx::service
