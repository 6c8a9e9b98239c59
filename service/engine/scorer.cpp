#include "service/engine/scorer.hpp"

#include <algorithm>
#include <cmath>

namespace gfrx::service {
namespace {

void count_report(CellStatistics& statistics, const Report& report) {
  ++statistics.slots_processed;
  statistics.slots_cut_short += report.cut_short ? 1 : 0;
  statistics.crc_failures += report.crc_failures;
  statistics.faint_signals += report.faint_signals;
  statistics.undecoded_signatures += report.undecoded_signatures;
  statistics.unlisted_packets += report.unlisted_packets;
  statistics.noise_variance = report.noise_variance;
  const auto believed = [](const DeviceReport& device) { return device.activity > 0.5F; };
  statistics.active_devices = static_cast<int>(std::ranges::count_if(report.devices, believed)) +
                              report.undecoded_signatures + report.unlisted_packets;
  const int surely_active = std::max(0, statistics.active_devices - report.faint_signals);
  statistics.device_slots += surely_active;
  // What may be noise has no symbols to get wrong. A single NaN would spoil a counter for good.
  if (surely_active > 0 && std::isfinite(report.expected_symbols + report.expected_symbol_errors)) {
    statistics.expected_symbols += report.expected_symbols;
    statistics.expected_symbol_errors += report.expected_symbol_errors;
    statistics.estimated_ser.observe(report.expected_symbol_errors, report.expected_symbols);
  }
}

}  // namespace

void Scorer::count(const SlotJob& job, const Task* task) {
  if (!job.index) {
    return;
  }
  CellStatistics& statistics = job.cell->statistics;
  --statistics.slots_queued;
  if (task == nullptr) {
    ++statistics.slots_late;
    statistics.queue_time.observe(Clock::now() - job.batch->arrival);
  } else {
    const std::optional<Time> deadline = job.batch->deadline();
    statistics.slots_overdue += deadline && Clock::now() > *deadline ? 1 : 0;
    statistics.queue_time.observe(task->begun - job.batch->arrival);
    statistics.processing_time.observe(task->ended - task->begun);
    if (task->report.outcome == SlotOutcome::ok) {
      count_report(statistics, task->report);
    } else {
      ++statistics.slots_invalid;
    }
  }
  if (!job.batch->header.truth().empty()) {
    compare(job, job.batch->header.truth(static_cast<int>(*job.index)), task);
  }
}

void Scorer::compare(const SlotJob& job, const v1::SlotTruth& truth, const Task* task) {
  sent_.resize(truth.devices_size());
  auto sent = sent_.begin();
  for (const v1::DeviceTruth& device : truth.devices()) {
    sent->id = device.device_id();
    sent->symbols.assign(device.symbols().begin(), device.symbols().end());
    sent->payload.reset();
    if (device.has_payload()) {
      sent->payload.emplace(device.payload().begin(), device.payload().end());
    }
    ++sent;
  }

  static const Report nothing;
  const Report& report = task != nullptr ? task->report : nothing;
  ErrorCounts errors = count_errors(*job.model->cell, sent_, report);
  CellStatistics& statistics = job.cell->statistics;
  // A slot that no detector saw loses its packets, but says nothing about detection. Nor does one
  // of an open cell before its packets end, since only they name the devices.
  const Cell& cell = *job.model->cell;
  const bool nameless = cell.open() && cell.slots_per_packet() > 1 && !job.period;
  if (task == nullptr || report.outcome != SlotOutcome::ok || nameless) {
    errors = {.packets = errors.packets,
              .lost_packets = errors.lost_packets,
              .wrong_payloads = errors.wrong_payloads};
  }
  statistics.truth += errors;
  statistics.true_ser.observe(static_cast<double>(errors.symbol_errors),
                              static_cast<double>(errors.symbols));
}

}  // namespace gfrx::service
