#include "service/engine/scheduler.hpp"

#include <algorithm>
#include <thread>

namespace gfrx::service {
namespace {

bool is_done(const Task& task) { return task.done.load(std::memory_order_acquire); }

/// Whether it has spent most of its time waiting, and has only a few slots' worth left.
bool is_doubtful(const SlotJob& job, Time now) {
  const CellStatistics& cell = job.cell->statistics;
  const double typical = cell.processing_time.sum / static_cast<double>(cell.slots_processed + 1);
  const Duration waited = now - job.batch->arrival;
  const Duration left = job.batch->time_allowed - waited;
  return job.batch->deadline() && left < waited && seconds(left) < 6 * typical;
}

}  // namespace

Scheduler::~Scheduler() {
  for (const Assignment& assignment : running_) {
    while (!is_done(assignment.task)) {
      std::this_thread::sleep_for(std::chrono::milliseconds(1));
    }
  }
}

void Scheduler::add(SlotJob job) {
  const Flow flow = job.batch->flow();
  waiting_.push(flow.first, flow.second, std::move(job));
}

void Scheduler::advance() {
  // Workers are served first, so that none idles while results are written.
  supply_workers();
  collect();
  supply_workers();
}

bool Scheduler::is_late(const SlotJob& job, Time now) const {
  return shedding_ || now > job.batch->deadline().value_or(Time::max());
}

std::optional<SlotJob> Scheduler::take_next(Time now) {
  while (!waiting_.empty()) {
    const bool late = is_late(waiting_.front(), now);
    const bool overtaken = is_doubtful(waiting_.front(), now) && !is_doubtful(waiting_.back(), now);
    const bool served = !late && !overtaken;
    SlotJob job = std::move(waiting_.front());
    waiting_.pop(served);
    if (served) {
      return job;
    }
    if (late) {
      finish_(job, nullptr);
    } else {
      const Time deadline = job.batch->arrival + job.batch->time_allowed;
      doubtful_.emplace(deadline, std::move(job));
    }
  }
  if (doubtful_.empty()) {
    return std::nullopt;
  }
  return std::move(doubtful_.extract(std::prev(doubtful_.end())).mapped());
}

void Scheduler::supply_workers() {
  const Time now = Clock::now();
  while (!doubtful_.empty() && is_late(doubtful_.begin()->second, now)) {
    finish_(doubtful_.extract(doubtful_.begin()).mapped(), nullptr);
  }
  auto unfinished = static_cast<std::size_t>(std::ranges::count_if(
      running_, [](const Assignment& assignment) { return !is_done(assignment.task); }));
  // Tasks that are done may wait behind a slow one of their cell, but not without bound.
  for (; unfinished < pool_->capacity() && running_.size() < 8 * pool_->capacity(); ++unfinished) {
    std::optional<SlotJob> job = take_next(now);
    if (!job) {
      return;
    }
    start(std::move(*job));
  }
}

void Scheduler::start(SlotJob job) {
  if (spare_.empty()) {
    spare_.emplace_back();
  }
  running_.splice(running_.end(), spare_, spare_.begin());
  Assignment& assignment = running_.back();
  Task& task = assignment.task;
  if (job.period) {
    task.job = {job.period->first_slot, job.period->slots, job.batch->deadline()};
  } else {
    assignment.only_slot = job.batch->slot(job.index.value_or(0));
    task.job = {job.slot, {&assignment.only_slot, 1}, job.batch->deadline()};
  }
  assignment.knowledge = job.model->learning->learner.knowledge();
  task.cell = job.model->cell.get();
  task.knowledge = assignment.knowledge.get();
  task.receivers = job.model->workspaces->receivers;
  task.report.reserve(*task.cell);
  assignment.job = std::move(job);
  pool_->submit(task);
}

/// A cell's jobs finish in the order in which they began, so that it learns from them in order.
void Scheduler::collect() {
  for (auto next = running_.begin(); next != running_.end();) {
    const auto current = next++;
    const auto same_cell = [current](const Assignment& earlier) {
      return earlier.job.cell == current->job.cell;
    };
    if (is_done(current->task) && std::none_of(running_.begin(), current, same_cell)) {
      finish_(current->job, current->task.late ? nullptr : &current->task);
      current->job = {};
      current->knowledge.reset();
      spare_.splice(spare_.begin(), running_, current);
    }
  }
}

}  // namespace gfrx::service
