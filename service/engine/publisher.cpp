#include "service/engine/publisher.hpp"

#include <cmath>
#include <random>

#include <fmt/format.h>
#include <google/protobuf/io/coded_stream.h>
#include <google/protobuf/io/zero_copy_stream_impl_lite.h>

namespace gfrx::service {
namespace {

std::uint64_t new_epoch() {
  std::random_device entropy;
  return std::uniform_int_distribution<std::uint64_t>(1)(entropy);
}

void assign_bytes(std::string* field, std::span<const std::uint8_t> bytes) {
  field->assign(reinterpret_cast<const char*>(bytes.data()), bytes.size());
}

void add_devices(v1::SlotResult& result, const SlotJob& job, const Report& report) {
  for (std::size_t index = 0; index < report.devices.size(); ++index) {
    const DeviceReport& device = report.devices[index];
    v1::DeviceResult& entry = *result.add_devices();
    entry.set_device_id(job.model->cell->device(device.row).id);
    entry.set_activity_probability(device.activity);
    entry.set_snr_db(device.snr_db);
    if (device.offset) {
      entry.set_carrier_offset_degrees(*device.offset);
    }
    if (device.decoded) {
      assign_bytes(entry.mutable_payload(), report.payload(index));
    }
    if (job.batch->header.want_symbols()) {
      assign_bytes(entry.mutable_symbols(), report.symbols(index));
    }
  }
}

/// Leaves out those that an earlier try at the same period delivered.
void add_packets(Publication& publication, const SlotJob& job, const Report& report) {
  auto* delivered = job.period ? job.period->delivered.get() : nullptr;
  publication.packets.reserve(report.devices.size());
  publication.payloads.reserve(report.devices.size() * report.payload_bytes);
  for (std::size_t index = 0; index < report.devices.size(); ++index) {
    const DeviceReport& device = report.devices[index];
    const std::uint32_t id = job.model->cell->device(device.row).id;
    if (device.decoded && (delivered == nullptr || delivered->insert(id).second)) {
      publication.packets.push_back({id, device.snr_db, device.offset});
      publication.payloads.append(reinterpret_cast<const char*>(report.payload(index).data()),
                                  report.payload_bytes);
    }
  }
}

v1::SlotStatus status_of(const Task* task) {
  if (task == nullptr) {
    return v1::SLOT_STATUS_LATE;
  }
  return task->report.outcome == SlotOutcome::ok ? v1::SLOT_STATUS_OK
                                                 : v1::SLOT_STATUS_INVALID_SAMPLES;
}

/// Says whether that completes the batch.
bool count_slot(Batch& batch, v1::SlotStatus status) {
  v1::BatchReply& reply = batch.reply;
  if (status == v1::SLOT_STATUS_OK) {
    reply.set_slots_processed(reply.slots_processed() + 1);
  } else if (status == v1::SLOT_STATUS_LATE) {
    reply.set_slots_late(reply.slots_late() + 1);
  } else {
    reply.set_slots_invalid(reply.slots_invalid() + 1);
  }
  return reply.slots_processed() + reply.slots_late() + reply.slots_invalid() ==
         batch.header.slot_count();
}

}  // namespace

Publisher::Publisher(Outlet& outlet) : outlet_(&outlet), epoch_(new_epoch()) {}

void Publisher::finish(const SlotJob& job, const Task* task) {
  Batch& batch = *job.batch;
  Publication publication;
  publication.slot = job.slot;
  publication.stream_id = batch.header.stream_id();
  if (task != nullptr) {
    add_packets(publication, job, task->report);
    publication.arrival = job.index ? std::optional(batch.arrival) : std::nullopt;
  }
  if (job.index && (batch.header.want_results() || outlet_->wants(Topic::slot))) {
    publication.slot_result = slot_result(job, task);
    if (batch.header.want_results()) {
      batch.results.resize(batch.header.slot_count());
      batch.results[*job.index] = publication.slot_result;
    }
  }

  const bool complete = job.index && count_slot(batch, status_of(task));
  if (batch.sender.brokered && job.index == batch.header.slot_count() - 1) {
    publication.answers = job.batch;
  }

  CellState& cell = *job.cell;
  cell.early.emplace(job.turn, std::move(publication));
  while (!cell.early.empty() && cell.early.begin()->first == cell.turns_published) {
    publish(cell, cell.early.extract(cell.early.begin()).mapped());
    ++cell.turns_published;
  }
  if (complete && !batch.sender.brokered) {
    reply(batch);
  }
}

std::string Publisher::slot_result(const SlotJob& job, const Task* task) {
  result_.Clear();
  result_.set_cell_id(job.cell->id);
  result_.set_slot(job.slot);
  result_.set_sequence(job.sequence);
  result_.set_status(status_of(task));
  result_.set_stream_id(job.batch->header.stream_id());
  result_.set_epoch(epoch_);
  result_.set_queue_ns(
      ((task != nullptr ? task->begun : Clock::now()) - job.batch->arrival).count());
  if (task != nullptr) {
    result_.set_process_ns((task->ended - task->begun).count());
    result_.set_cut_short(task->report.cut_short);
    if (task->report.outcome == SlotOutcome::ok) {
      result_.set_noise_variance(task->report.noise_variance);
      add_devices(result_, job, task->report);
    }
  }
  return result_.SerializeAsString();
}

void Publisher::publish(CellState& cell, const Publication& publication) {
  if (!publication.slot_result.empty() && outlet_->wants(Topic::slot)) {
    outlet_->publish(fmt::format("slot/{}/", cell.id), publication.slot_result);
  }
  const bool wanted = outlet_->wants(Topic::packet);
  const std::size_t topic_root = topic_.assign(fmt::format("packet/{}/", cell.id)).size();
  const char* payload = publication.payloads.data();
  for (const Publication::Packet& packet : publication.packets) {
    const std::uint64_t sequence = cell.packet_sequences[packet.device_id]++;
    if (!wanted) {
      continue;
    }
    const std::size_t size = publication.payloads.size() / publication.packets.size();
    packet_.Clear();
    packet_.set_cell_id(cell.id);
    packet_.set_device_id(packet.device_id);
    packet_.set_slot(publication.slot);
    packet_.mutable_payload()->assign(std::exchange(payload, payload + size), size);
    packet_.set_snr_db(packet.snr_db);
    packet_.set_sequence(sequence);
    packet_.set_stream_id(publication.stream_id);
    packet_.set_epoch(epoch_);
    if (packet.offset) {
      packet_.set_carrier_offset_degrees(*packet.offset);
    }
    packet_.SerializeToString(&bytes_);
    topic_.resize(topic_root);
    topic_.append(fmt::format_int(packet.device_id).c_str()).push_back('/');
    outlet_->publish(topic_, bytes_);
  }
  cell.statistics.packets += publication.packets.size();
  if (publication.arrival) {
    cell.statistics.end_to_end_time.observe(Clock::now() - *publication.arrival);
  }
  if (publication.answers) {
    reply(*publication.answers);
  }
}

void Publisher::reply(Batch& batch) {
  batch.reply.set_batch_id(batch.header.batch_id());
  batch.reply.set_status(v1::BATCH_STATUS_OK);
  std::string bytes = batch.reply.SerializeAsString();
  if (!batch.results.empty()) {
    // The results are serialised already, so they are appended as length-delimited fields.
    google::protobuf::io::StringOutputStream stream(&bytes);
    google::protobuf::io::CodedOutputStream fields(&stream);
    for (const std::string& result : batch.results) {
      fields.WriteTag(v1::BatchReply::kResultsFieldNumber << 3 | 2);
      fields.WriteVarint64(result.size());
      fields.WriteString(result);
    }
  }
  outlet_->reply(batch.sender, std::move(bytes));
}

void Publisher::refuse(const Batch& batch, const Refusal& refusal) {
  v1::BatchReply reply;
  reply.set_batch_id(batch.header.batch_id());
  reply.set_status(refusal.status);
  reply.set_message(refusal.message);
  outlet_->reply(batch.sender, reply.SerializeAsString());
}

void Publisher::publish_activity(const CellState& cell) {
  if (!cell.model || !outlet_->wants(Topic::activity)) {
    return;
  }
  const Learner& learner = cell.model->learning->learner;
  v1::ActivityReport report;
  report.set_cell_id(cell.id);
  report.set_slots_observed(learner.slots_observed());
  for (int row = 0; row < cell.model->cell->device_count(); ++row) {
    const DeviceEstimate estimate = learner.device(row);
    v1::DeviceActivity& entry = *report.add_devices();
    entry.set_device_id(cell.model->cell->device(row).id);
    entry.set_activity(estimate.activity);
    entry.set_packets(estimate.packets);
    if (estimate.gain) {
      entry.set_gain_db(10 * std::log10(*estimate.gain));
    }
    if (estimate.last_active_slot) {
      entry.set_last_active_slot(*estimate.last_active_slot);
    }
    if (estimate.offset) {
      entry.set_carrier_offset_degrees(*estimate.offset);
    }
  }
  outlet_->publish(fmt::format("activity/{}/", cell.id), report.SerializeAsString());
}

}  // namespace gfrx::service
