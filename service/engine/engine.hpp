// The daemon without its sockets: from requests to replies and results. For one thread.
#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <set>

#include "service/engine/publisher.hpp"
#include "service/engine/scheduler.hpp"
#include "service/engine/scorer.hpp"

namespace gfrx::service {

class Engine : public Inlet {
 public:
  /// For those who watch the traffic; neither may keep a reference.
  struct Taps {
    std::function<void(const Batch&)> accepted;
    std::function<void(const SlotJob&, const Report&)> processed;
  };
  using Refusals = std::array<std::uint64_t, v1::BatchStatus_ARRAYSIZE>;  ///< By status.

  Engine(WorkerPool& pool, Outlet& outlet, QueueLimits limits, Taps taps = {});

  /// Replaces the cells. Slots already accepted are finished under the old ones.
  void configure(const CellModels& models);

  [[nodiscard]] std::optional<Claim> claim(const Request& request) override;
  [[nodiscard]] bool has_room_for(const Claim& claim) override;
  void accept(const Request& request) override;

  /// Call it after `accept`, after each completion of the pool, and at the time that it returns.
  Time advance();

  /// Refuses new batches and finishes the rest; called again, it sheds what has not begun.
  void stop();
  [[nodiscard]] bool stopping() const { return stopping_; }
  [[nodiscard]] bool idle() const { return scheduler_.idle(); }

  [[nodiscard]] const std::map<std::uint32_t, CellState>& cells() const { return cells_; }
  [[nodiscard]] const Refusals& refusals() const { return refusals_; }

 private:
  [[nodiscard]] std::optional<Refusal> admit(Batch& batch, const Request& request);
  /// Keeps the batch's report of its radio, and says whether there was one to keep.
  bool note_radio(Batch& batch, const Request& request);
  [[nodiscard]] Refusal unknown_cell(std::uint32_t id) const;
  [[nodiscard]] Budget& budget_for(const Batch& batch);
  [[nodiscard]] Time report_activity(Time now);
  void enqueue(const std::shared_ptr<Batch>& batch);
  void enqueue_retries(CellState& cell);
  void close_periods(CellState& cell);
  [[nodiscard]] Time expire_periods(Time now);
  void finish(const SlotJob& job, Task* task);

  const Outlet* outlet_;
  Taps taps_;
  // Batches without a deadline wait for room, and those with one are refused when there is none.
  // Each kind has room of its own, so that neither takes the other's.
  Budget patient_;
  Budget urgent_;
  std::map<std::uint32_t, CellState> cells_;
  std::set<std::uint32_t> assembling_;  ///< Cells that may have unfinished packet periods.
  Refusals refusals_{};
  Scorer scorer_;
  Publisher publisher_;
  Time next_activity_ = Clock::now();
  std::uint32_t next_reporter_ = 0;  ///< The id from which this second's reports go on.
  Time last_full_;
  bool stopping_ = false;
  Scheduler scheduler_;
};

}  // namespace gfrx::service
