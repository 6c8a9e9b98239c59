// Cuts a stream into slots by counting values, and can keep the boundary on the pilots.
#pragma once

#include <memory>
#include <optional>

#include "radio/slots/boundary_search.hpp"
#include "radio/timeline/timeline.hpp"
#include "support/formats/recording.hpp"

namespace gfrx {

struct CutSettings {
  SampleLayout layout = SampleLayout::symbol_major;
  std::uint64_t origin = 0;  ///< The position of the first boundary.
  bool origin_known = true;  ///< If not, nothing is passed on until pilots show it.
  bool track = false;        ///< Look for the boundary whenever a slot has signal and no pilots.
  /// The number of the slot at `origin`. Numbers that the source gives are moved to begin here.
  std::optional<std::uint64_t> first_slot;
};

class SlotCutter {
 public:
  /// `cell` and `log` must outlive the cutter.
  SlotCutter(const Cell& cell, const CutSettings& settings, StreamLog& log, SlotSink sink);

  void push(const Run& run);
  /// Passes on a slot in doubt, which otherwise waits for the one after it.
  void drain() { cut(true); }

  [[nodiscard]] LockState state() const { return timeline_.state(); }
  /// Values of a slot that has begun.
  [[nodiscard]] std::uint64_t leftover() const { return end() - std::min(end(), next_); }

 private:
  enum class Step { pass, wait, again };

  [[nodiscard]] std::uint64_t end() const { return start_ + values_.size(); }
  [[nodiscard]] std::span<const Complex> from(std::uint64_t position, std::size_t slots) const;
  void begin_stream();
  /// How many of the next `slots` a stream should hold: with a beacon, only the uplink's.
  [[nodiscard]] std::uint64_t expected_of(std::uint64_t slots) const;
  void jump_to(const Run& run, Timeline::Join join);
  void cut(bool draining);
  Step check(bool draining);
  Step search(bool draining);
  Step lock(std::size_t offset);
  Step audit();
  void emit();
  void drop_history();

  CutSettings settings_;
  std::size_t slot_;  ///< In values.
  const Beacon* beacon_;
  Timeline timeline_;
  SlotSink sink_;
  std::unique_ptr<BoundarySearch> search_;

  std::vector<Complex> values_;
  std::uint64_t start_ = 0;    ///< The position of values_[0].
  std::uint64_t next_ = 0;     ///< The position of the next slot.
  std::uint64_t doubt_ = 0;    ///< A slot that was missed may begin here or later.
  std::uint64_t checked_ = 0;  ///< Slots that begin before this have been checked.
  std::optional<std::uint64_t> renumbering_;
  CutSlot slot_out_;
  std::uint64_t number_ = 0;
  double credit_ = 0;  ///< Searches that may still be made.
  int until_audit_ = 0;
};

}  // namespace gfrx
