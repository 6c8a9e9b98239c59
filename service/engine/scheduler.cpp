#include "service/engine/scheduler.hpp"

#include <algorithm>
#include <thread>

namespace gfrx::service {
namespace {

/// One in hand and one waiting.
constexpr std::size_t usual_tasks_per_worker = 2;

double typical_seconds(const CellStatistics& cell) {
  return cell.processing_time.sum / static_cast<double>(cell.slots_processed + 1);
}

bool is_done(const Task& task) { return task.done.load(std::memory_order_acquire); }

/// Whether it has spent most of its time waiting, and has only a few slots' worth left.
bool is_doubtful(const SlotJob& job, Time now) {
  const double typical = typical_seconds(job.cell->statistics);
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
  if (flow != latest_flow_) {
    latest_flow_ = flow;
    shared_until_ = idle() ? shared_until_ : Clock::now() + std::chrono::seconds(1);
  }
  ++waiting_jobs_;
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
    --waiting_jobs_;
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

/// Waking this thread and ZeroMQ's for every slot costs a good part of the slot itself. So a lone
/// sender with a backlog and no deadline is served a few milliseconds of work at a time. A new cell
/// is not, since each of its first slots should profit from the one before.
std::size_t Scheduler::tasks_per_worker(Time now) {
  constexpr double seconds_ahead = 6e-3;
  constexpr std::uint64_t first_slots = 64;
  if (now < shared_until_ || waiting_jobs_ < std::size_t{4} * pool_->size()) {
    return usual_tasks_per_worker;
  }
  const SlotJob& next = waiting_.front();
  if (next.batch->deadline() || next.cell->statistics.slots_processed < first_slots) {
    return usual_tasks_per_worker;
  }
  return static_cast<std::size_t>(
      std::clamp<double>(seconds_ahead / typical_seconds(next.cell->statistics),
                         usual_tasks_per_worker, WorkerPool::most_tasks_per_worker));
}

void Scheduler::supply_workers() {
  const Time now = Clock::now();
  while (!doubtful_.empty() && is_late(doubtful_.begin()->second, now)) {
    finish_(doubtful_.extract(doubtful_.begin()).mapped(), nullptr);
  }
  auto unfinished = static_cast<std::size_t>(std::ranges::count_if(
      running_, [](const Assignment& assignment) { return !is_done(assignment.task); }));
  const std::size_t depth = tasks_per_worker(now);
  // Tasks that are done may wait behind a slow one of their cell, but not without bound.
  for (; unfinished < depth * pool_->size() && running_.size() < 2 * pool_->capacity();
       ++unfinished) {
    std::optional<SlotJob> job = take_next(now);
    if (!job) {
      return;
    }
    start(std::move(*job), depth > usual_tasks_per_worker);
  }
}

void Scheduler::start(SlotJob job, bool may_wait) {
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
  task.may_wait = may_wait;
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
