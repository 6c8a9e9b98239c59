#include "service/engine/publisher.hpp"

#include <array>
#include <cmath>
#include <random>

#include <fmt/format.h>
#include <google/protobuf/io/coded_stream.h>

#include "detectors/air/units.hpp"

namespace gfrx::service {
namespace {

std::uint64_t new_epoch() {
  std::random_device entropy;
  return std::uniform_int_distribution<std::uint64_t>(1)(entropy);
}

void append_bytes(std::string* field, std::span<const std::uint8_t> bytes) {
  field->append(reinterpret_cast<const char*>(bytes.data()), bytes.size());
}

/// Three messages have these fields, and two of the receiver's structures.
template <typename Message, typename Device>
void set_delay_and_offset(Message& message, const Device& device) {
  if (device.offset) {
    message.set_carrier_offset_degrees(*device.offset);
  }
  if (device.offset_hz) {
    message.set_carrier_offset_hz(*device.offset_hz);
  }
  if (device.delay_us) {
    message.set_delay_us(*device.delay_us);
  }
}

void add_devices(v1::SlotResult& result, const SlotJob& job, const Report& report) {
  result.set_undecoded_signatures(report.undecoded_signatures);
  result.set_unlisted_packets(report.unlisted_packets);
  for (std::size_t index = 0; index < report.devices.size(); ++index) {
    const DeviceReport& device = report.devices[index];
    v1::DeviceResult& entry = *result.add_devices();
    entry.set_device_id(device.id);
    entry.set_activity_probability(device.activity);
    entry.set_snr_db(device.snr_db);
    set_delay_and_offset(entry, device);
    if (device.decoded) {
      append_bytes(entry.mutable_payload(), report.payload(index));
    }
    if (job.batch->header.want_symbols()) {
      append_bytes(entry.mutable_symbols(), report.symbols(index));
    }
  }
}

/// A tag of one byte, and a length of up to five.
constexpr std::size_t longest_field_head = 6;

/// The result is serialised already, so it is appended as a length-delimited field of BatchReply.
void append_result(std::string& reply, const std::string& result) {
  std::array<std::uint8_t, longest_field_head> head{v1::BatchReply::kResultsFieldNumber << 3 | 2};
  const std::uint8_t* end = google::protobuf::io::CodedOutputStream::WriteVarint32ToArray(
      static_cast<std::uint32_t>(result.size()), &head[1]);
  reply.append(reinterpret_cast<const char*>(head.data()), end - head.data()).append(result);
}

void append_level(std::string& topic, std::uint32_t id) {
  const fmt::format_int digits(id);
  topic.append(digits.data(), digits.size()).push_back('/');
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
  if (job.index) {
    const bool published = outlet_->wants(Topic::slot);
    std::string result = published || batch.header.want_results() ? slot_result(job, task) : "";
    publish_in_order(job, published ? result : "");
    if (batch.header.want_results()) {
      batch.results.resize(batch.header.slot_count());
      batch.results[*job.index] = std::move(result);
    }
  }
  if (task != nullptr) {
    publish_packets(job, task->report);
  }
  if (job.index && count_slot(batch, status_of(task))) {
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

/// A result that nobody wants does not wait, but it has its place in the order all the same.
void Publisher::publish_in_order(const SlotJob& job, std::string result) {
  CellState& cell = *job.cell;
  if (result.empty()) {
    cell.statistics.end_to_end_time.observe(Clock::now() - job.batch->arrival);
  }
  HeldResult held{std::move(result), job.batch->arrival};
  if (job.sequence != cell.results_published) {
    cell.early.emplace(job.sequence, std::move(held));
    return;
  }
  publish_result(cell, held);
  while (!cell.early.empty() && cell.early.begin()->first == cell.results_published) {
    publish_result(cell, cell.early.extract(cell.early.begin()).mapped());
  }
}

void Publisher::publish_result(CellState& cell, const HeldResult& result) {
  ++cell.results_published;
  if (!result.bytes.empty()) {
    append_level(topic_.assign("slot/"), cell.id);
    outlet_->publish(topic_, result.bytes);
    cell.statistics.end_to_end_time.observe(Clock::now() - result.arrival);
  }
}

/// Leaves out those that an earlier try at the same period delivered.
void Publisher::publish_packets(const SlotJob& job, const Report& report) {
  CellState& cell = *job.cell;
  auto* delivered = job.period ? job.period->delivered.get() : nullptr;
  const bool wanted = outlet_->wants(Topic::packet);
  append_level(topic_.assign("packet/"), cell.id);
  const std::size_t topic_root = topic_.size();
  const Time now = Clock::now();
  for (std::size_t index = 0; index < report.devices.size(); ++index) {
    const DeviceReport& device = report.devices[index];
    if (!device.decoded || (delivered != nullptr && !delivered->insert(device.id).second)) {
      continue;
    }
    const std::uint64_t sequence = cell.packet_counters.count(device.id);
    const std::uint64_t cell_sequence = cell.statistics.packets++;
    cell.recent_packets.add({now, job.slot, sequence, device.id, device.snr_db, device.delay_us});
    if (!wanted) {
      continue;
    }
    packet_.Clear();
    packet_.set_cell_id(cell.id);
    packet_.set_device_id(device.id);
    packet_.set_slot(job.slot);
    append_bytes(packet_.mutable_payload(), report.payload(index));
    packet_.set_snr_db(device.snr_db);
    packet_.set_sequence(sequence);
    packet_.set_cell_sequence(cell_sequence);
    packet_.set_stream_id(job.batch->header.stream_id());
    packet_.set_epoch(epoch_);
    set_delay_and_offset(packet_, device);
    packet_.SerializeToString(&bytes_);
    topic_.resize(topic_root);
    append_level(topic_, device.id);
    outlet_->publish(topic_, bytes_);
  }
}

void Publisher::reply(Batch& batch) {
  batch.reply.set_batch_id(batch.header.batch_id());
  batch.reply.set_status(v1::BATCH_STATUS_OK);
  std::string bytes = batch.reply.SerializeAsString();
  std::size_t size = bytes.size();
  for (const std::string& result : batch.results) {
    size += longest_field_head + result.size();
  }
  bytes.reserve(size);
  for (const std::string& result : batch.results) {
    append_result(bytes, result);
  }
  outlet_->reply(batch.sender, std::move(bytes));
}

void Publisher::refuse(const Batch& batch, const Refusal& refusal) {
  v1::BatchReply reply;
  reply.set_batch_id(batch.header.batch_id());
  reply.set_status(refusal.status);
  reply.set_message(refusal.message);
  reply.set_radio_noted(batch.reply.radio_noted());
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
  const bool open = cell.model->cell->open();
  report.set_devices_known(open ? learner.device_count() : 0);
  for (const DeviceEstimate& estimate :
       learner.devices(open ? most_ids_reported : learner.device_count())) {
    v1::DeviceActivity& entry = *report.add_devices();
    entry.set_device_id(estimate.id);
    entry.set_activity(estimate.activity);
    entry.set_packets(estimate.packets);
    if (estimate.gain) {
      entry.set_gain_db(db_from_power(*estimate.gain));
    }
    if (estimate.last_active_slot) {
      entry.set_last_active_slot(*estimate.last_active_slot);
    }
    set_delay_and_offset(entry, estimate);
  }
  outlet_->publish(fmt::format("activity/{}/", cell.id), report.SerializeAsString());
}

}  // namespace gfrx::service
