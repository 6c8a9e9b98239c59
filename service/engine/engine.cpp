#include "service/engine/engine.hpp"

#include <algorithm>

#include "detectors/air/limits.hpp"
#include "proto/refusals.hpp"
#include "service/system/log.hpp"

namespace gfrx::service {
namespace {

/// A parsed header takes a few times the memory of its bytes.
constexpr std::size_t header_growth = 3;

Budget::Amount amount_of(const Request& request, const v1::SlotBatch& header) {
  return {header.slot_count(), request.samples.size() + header_growth * request.header.size()};
}

Duration time_allowed(const v1::SlotBatch& header, const CellModel& model) {
  return header.has_deadline_us() ? std::chrono::microseconds(header.deadline_us())
                                  : model.deadline;
}

bool assembles_alike(const Cell& one, const Cell& other) {
  return one.antennas() == other.antennas() && one.symbols() == other.symbols() &&
         one.slots_per_packet() == other.slots_per_packet();
}

}  // namespace

Engine::Engine(WorkerPool& pool, Outlet& outlet, QueueLimits limits, Taps taps)
    : outlet_(&outlet),
      taps_(std::move(taps)),
      patient_(limits),
      urgent_(limits),
      publisher_(outlet),
      scheduler_(pool, [this](const SlotJob& job, Task* task) { finish(job, task); }) {}

void Engine::configure(const CellModels& models) {
  std::map<std::uint32_t, std::shared_ptr<CellModel>> by_id;
  for (const auto& model : models) {
    by_id[model->cell->config().id] = model;
    cells_[model->cell->config().id].id = model->cell->config().id;
  }
  for (auto& [id, cell] : cells_) {
    const std::shared_ptr<CellModel>& model = by_id[id];
    if (cell.assembler && !(model && assembles_alike(*model->cell, *cell.model->cell))) {
      close_periods(cell);
      cell.assembler.reset();
    }
    if (model && cell.model) {
      inherit_learning(*model, *cell.model);
    }
    if (model && !cell.assembler && model->cell->slots_per_packet() > 1) {
      cell.assembler.emplace(model->cell->slots_per_packet());
    }
    if (model) {
      cell.packet_counters.set_capacity(model->cell->open()
                                            ? model->cell->config().remembered_devices
                                            : limits::devices_per_cell);
    }
    cell.model = model;
  }
}

std::optional<Claim> Engine::claim(const Request& request) {
  Batch batch;
  if (read_batch(batch, request) || request.revoked) {
    return std::nullopt;
  }
  const v1::SlotBatch& header = batch.header;
  const auto entry = cells_.find(header.cell_id());
  const CellModel* model = entry == cells_.end() ? nullptr : entry->second.model.get();
  if (model == nullptr || time_allowed(header, *model) > Duration::zero() ||
      check_shape(batch, *model->cell)) {
    return std::nullopt;
  }
  const Budget::Amount amount = amount_of(request, header);
  return Claim{batch.flow(), amount.slots, amount.bytes};
}

bool Engine::has_room_for(const Claim& claim) {
  const bool room = stopping_ || (patient_.has_room_for(claim.flow, {claim.slots, claim.bytes}) &&
                                  outlet_->has_room());
  if (!room) {
    last_full_ = Clock::now();
  }
  return room;
}

void Engine::accept(const Request& request) {
  const auto batch = std::make_shared<Batch>();
  const std::optional<Refusal> refusal = admit(*batch, request);
  const bool radio_noted = note_radio(*batch, request);
  if (refusal) {
    // A batch that only reports on a radio is refused as any without slots, but is nobody's fault.
    if (radio_noted && batch->header.slot_count() == 0) {
      batch->reply.set_radio_noted(true);
    } else {
      ++refusals_[refusal->status];
      log::warning("refused batch {} for cell {}: {}", batch->header.batch_id(),
                   batch->header.cell_id(), refusal->message);
    }
    publisher_.refuse(*batch, *refusal);
    return;
  }
  batch->sender.patient = !batch->deadline();
  batch->charge = budget_for(*batch).charge(batch->flow(), amount_of(request, batch->header));
  enqueue(batch);
  if (taps_.accepted) {
    taps_.accepted(*batch);
  }
}

std::optional<Refusal> Engine::admit(Batch& batch, const Request& request) {
  if (auto refusal = read_batch(batch, request)) {
    return refusal;
  }
  if (request.revoked) {
    return Refusal{v1::BATCH_STATUS_UNAVAILABLE, "this client's key is no longer allowed"};
  }
  const v1::SlotBatch& header = batch.header;
  const auto entry = cells_.find(header.cell_id());
  if (entry == cells_.end() || !entry->second.model) {
    return unknown_cell(header.cell_id());
  }
  CellState& cell = entry->second;
  if (auto refusal = check_shape(batch, *cell.model->cell)) {
    return refusal;
  }
  batch.time_allowed = time_allowed(header, *cell.model);
  const bool cannot_wait = batch.deadline() || batch.sender.brokered;
  const bool room = budget_for(batch).has_room_for(batch.flow(), amount_of(request, header)) &&
                    outlet_->has_room();
  if (stopping_ || (cannot_wait && !room)) {
    cell.statistics.slots_refused += header.slot_count();
    return Refusal{v1::BATCH_STATUS_UNAVAILABLE,
                   stopping_
                       ? std::string(shutting_down_refusal)
                       : fmt::format("no room for a batch {}: {} slots of this cell are queued",
                                     batch.deadline() ? "with a deadline" : "from NATS",
                                     cell.statistics.slots_queued)};
  }
  return std::nullopt;
}

bool Engine::note_radio(Batch& batch, const Request& request) {
  if (!batch.header.has_radio() || request.revoked || request.frames != 2) {
    return false;
  }
  const auto entry = cells_.find(batch.header.cell_id());
  if (entry == cells_.end() || !entry->second.model) {
    return false;
  }
  // A batch that had to wait for room may come after a later report.
  std::optional<RadioNews>& news = entry->second.radio;
  if (!news || news->arrival <= batch.arrival) {
    batch.header.mutable_radio()->DiscardUnknownFields();
    news = {batch.header.radio(), batch.arrival};
  }
  return true;
}

Refusal Engine::unknown_cell(std::uint32_t id) const {
  std::string known;
  for (const auto& [known_id, cell] : cells_) {
    if (known.size() > 80) {
      known += ", ...";
      break;
    }
    if (cell.model) {
      known += fmt::format("{}{}", known.empty() ? "" : ", ", known_id);
    }
  }
  return {v1::BATCH_STATUS_UNKNOWN_CELL,
          fmt::format("cell_id: expected a configured cell ({}), received {}", known, id)};
}

Budget& Engine::budget_for(const Batch& batch) { return batch.deadline() ? urgent_ : patient_; }

void Engine::enqueue(const std::shared_ptr<Batch>& batch) {
  CellState& cell = cells_.at(batch->header.cell_id());
  ++cell.statistics.batches;
  cell.statistics.last_batch = Clock::now();
  cell.statistics.slots_queued += batch->header.slot_count();
  for (std::uint32_t index = 0; index < batch->header.slot_count(); ++index) {
    scheduler_.add(
        {.cell = &cell,
         .model = cell.model,
         .batch = batch,
         .index = index,
         .period = cell.assembler ? cell.assembler->add(*cell.model->cell, *batch, index) : nullptr,
         .slot = batch->header.first_slot() + index,
         .sequence = cell.next_sequence++});
  }
  if (cell.assembler) {
    assembling_.insert(cell.id);
    enqueue_retries(cell);
  }
}

void Engine::enqueue_retries(CellState& cell) {
  cell.statistics.packet_timeouts += cell.assembler->take_timeouts();
  for (PacketPeriod& period : cell.assembler->take_retries()) {
    const auto batch = std::make_shared<Batch>();
    batch->header.set_cell_id(cell.id);
    batch->header.set_stream_id(period.stream_id);
    batch->sender.client = period.client;
    batch->arrival = Clock::now();
    batch->time_allowed = period.time_allowed;
    batch->charge = budget_for(*batch).charge(batch->flow(), {1, period.bytes()});
    const std::uint64_t last_slot = period.first_slot + period.slots.size() - 1;
    scheduler_.add({.cell = &cell,
                    .model = cell.model,
                    .batch = batch,
                    .index = std::nullopt,
                    .period = std::make_unique<PacketPeriod>(std::move(period)),
                    .slot = last_slot});
  }
}

void Engine::close_periods(CellState& cell) {
  cell.assembler->expire(Time::max());
  enqueue_retries(cell);
  assembling_.erase(cell.id);
}

Time Engine::expire_periods(Time now) {
  Time next = Time::max();
  for (auto id = assembling_.begin(); id != assembling_.end();) {
    CellState& cell = cells_.at(*id);
    // After the queue was full, the missing slots may well be waiting unread.
    const Duration timeout = cell.model->packet_timeout;
    const Duration patience = now - last_full_ < timeout ? 10 * timeout : timeout;
    cell.assembler->expire(now - patience);
    enqueue_retries(cell);
    if (const auto oldest = cell.assembler->oldest()) {
      next = std::min(next, std::max(*oldest, last_full_) + timeout);
      ++id;
    } else {
      id = assembling_.erase(id);
    }
  }
  return next;
}

Time Engine::advance() {
  const Time now = Clock::now();
  const Time next_expiry = expire_periods(now);
  const Time next_deadline = scheduler_.advance();
  return std::min({next_expiry, next_deadline, report_activity(now)});
}

/// One cell a call, since the reports of a thousand cells would hold up the slots.
Time Engine::report_activity(Time now) {
  if (now < next_activity_) {
    return next_activity_;
  }
  auto cell = outlet_->wants(Topic::activity) ? cells_.lower_bound(next_reporter_) : cells_.end();
  if (cell != cells_.end()) {
    publisher_.publish_activity((cell++)->second);
  }
  next_reporter_ = cell != cells_.end() ? cell->first : 0;
  if (cell == cells_.end()) {
    next_activity_ =
        std::max(next_activity_ + std::chrono::seconds(1), now + std::chrono::milliseconds(500));
    scheduler_.tidy();
  }
  return next_activity_;
}

void Engine::stop() {
  if (std::exchange(stopping_, true)) {
    scheduler_.shed_all();
  }
  while (!assembling_.empty()) {
    close_periods(cells_.at(*assembling_.begin()));
  }
}

void Engine::finish(const SlotJob& job, Task* task) {
  scorer_.count(job, task);
  publisher_.finish(job, task);
  if (task == nullptr) {
    return;
  }
  Report& report = task->report;
  // A retry may bring packets, but its slots have been observed already.
  if (!job.index) {
    report.outcome = SlotOutcome::missing;
  }
  job.model->learning->learner.observe(report);
  if (taps_.processed && report.outcome == SlotOutcome::ok) {
    taps_.processed(job, report);
  }
}

}  // namespace gfrx::service
