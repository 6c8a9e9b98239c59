// The clock that follows the devices' own pilots (docs/carriers.md, "Finding the carrier").
//
// Until it is locked it walks through the stream a slot's length at a time, and searches where the
// gate sees power. The samples wait meanwhile, so the slots before the one found are not lost.
// Once locked it listens in each slot, and corrects its tracker. A slot with power but no clear
// pilots is in doubt, and waits for a search; silence does not, and the tracker runs on.
#pragma once

#include "radio/clock/carrier_clock.hpp"
#include "radio/clock/pilot_listener.hpp"
#include "radio/clock/search_budget.hpp"
#include "radio/clock/search_runner.hpp"
#include "radio/clock/slot_tracker.hpp"

namespace gfrx {

class PilotClock final : public CarrierClock {
 public:
  /// Throws std::invalid_argument if the carrier is too large to search.
  PilotClock(Parts parts, const FrontEndSettings& settings);

  void tune(double tune_hz) override { conditioner_->tune(tune_hz); }
  void jump_to(std::uint64_t position, Timeline::Join join) override;
  void push(std::span<const Complex> values) override;
  void drain() override;
  [[nodiscard]] std::optional<CarrierLock> lock() const override;

 private:
  using Level = SignalGate::Level;
  /// Of the slot that comes next, or before a lock of the next slot's length.
  enum class Stage { unseen, in_doubt, awaiting_search, settled };

  void place(Supply supply);
  /// The next slot, once the samples hold all of it and its place is settled.
  [[nodiscard]] std::optional<Placement> next(const SampleBuffer& samples, Supply supply);
  /// The first sample that it may still read or place a slot at.
  [[nodiscard]] std::int64_t first_needed(const SampleBuffer& samples) const;
  [[nodiscard]] std::uint64_t next_number() const;
  void restart(std::int64_t sample);
  /// The stream goes on with this sample, after a gap. Returns the slots that are lost.
  std::uint64_t skip_to(std::int64_t sample);

  [[nodiscard]] std::int64_t start() const;
  [[nodiscard]] bool has_come(const SampleBuffer& samples, Supply supply) const;
  [[nodiscard]] bool wants_look_ahead() const;
  void look_ahead(const SampleBuffer& samples);
  /// Each takes the slot to a later stage, or to `unseen` at a new place, or must wait for samples.
  [[nodiscard]] Stage examine(const SampleBuffer& samples);
  [[nodiscard]] Stage begin_search(const SampleBuffer& samples, Supply supply);
  [[nodiscard]] Stage await_search(const SampleBuffer& samples, Supply supply);
  [[nodiscard]] Stage conclude(const SampleBuffer& samples,
                               const CarrierAcquisition::Outcome& outcome);
  void lock_on(const SampleBuffer& samples, const CarrierAcquisition::Found& found);
  void realign(const SampleBuffer& samples, const CarrierAcquisition::Found& found);
  /// Moves on to the next slot, and gives this one if there is a lock.
  [[nodiscard]] std::optional<Placement> step();

  const Grid* grid_;
  Conditioner* conditioner_;
  Timeline* timeline_;
  StreamLog* log_;
  std::function<void(const Placement&)> sink_;
  double range_hz_;
  std::uint64_t first_slot_;
  std::int64_t held_samples_;  ///< The most that wait for a lock or a search.
  SearchRunner search_;
  SearchBudget budget_;
  SignalGate gate_;
  PilotListener listener_;
  std::optional<SlotTracker> tracker_;

  Stage stage_ = Stage::unseen;
  Level level_ = Level::quiet;
  Level searched_level_ = Level::quiet;
  std::int64_t stream_begin_ = 0;
  std::int64_t cursor_ = 0;  ///< Before a lock, the first sample not looked at.
  std::int64_t searched_until_ = 0;
  std::int64_t slot_ = 0;                     ///< The next to pass on.
  std::optional<std::int64_t> vouched_slot_;  ///< The last that was heard ahead of its turn.
};

}  // namespace gfrx
