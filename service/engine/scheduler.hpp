// Decides which job the workers get next, sheds those that are late, and collects the rest.
#pragma once

#include <functional>
#include <list>
#include <map>
#include <optional>

#include "service/engine/cell_state.hpp"
#include "service/engine/fair_queue.hpp"
#include "service/pool/worker_pool.hpp"

namespace gfrx::service {

class Scheduler {
 public:
  /// Called once for each job, with its task, or with null if it was shed.
  using Finish = std::function<void(const SlotJob&, Task*)>;

  Scheduler(WorkerPool& pool, Finish finish) : pool_(&pool), finish_(std::move(finish)) {}
  /// Waits for the tasks that workers still hold.
  ~Scheduler();
  Scheduler(const Scheduler&) = delete;
  Scheduler& operator=(const Scheduler&) = delete;

  void add(SlotJob job);

  /// Finishes the jobs that are done or late, and keeps the workers supplied. While any job is
  /// left, a completion of the pool is sure to follow.
  void advance();

  /// From now on every job that no worker has is shed.
  void shed_all() { shedding_ = true; }

  [[nodiscard]] bool idle() const {
    return waiting_.empty() && doubtful_.empty() && running_.empty();
  }

 private:
  struct Assignment {
    SlotJob job;
    RawSlot only_slot;
    std::shared_ptr<const Knowledge> knowledge;
    Task task;
  };

  [[nodiscard]] bool is_late(const SlotJob& job, Time now) const;
  [[nodiscard]] std::optional<SlotJob> take_next(Time now);
  [[nodiscard]] std::size_t tasks_per_worker(Time now);
  void supply_workers();
  void start(SlotJob job, bool may_wait);
  void collect();

  WorkerPool* pool_;
  Finish finish_;
  FairQueue<std::uint32_t, FairQueue<std::string, std::queue<SlotJob, std::list<SlotJob>>>>
      waiting_;
  /// Jobs so near their deadline that they would be cut short, by deadline. Under overload, first
  /// come first served would do that to every slot, so their sender's fresher jobs overtake them,
  /// and they run only when nothing else waits.
  std::multimap<Time, SlotJob> doubtful_;
  std::list<Assignment> running_;  ///< In the order in which they were submitted.
  std::list<Assignment> spare_;
  std::size_t waiting_jobs_ = 0;
  Flow latest_flow_;
  Time shared_until_;  ///< A second after two flows last competed.
  bool shedding_ = false;
};

}  // namespace gfrx::service
