// Listens for the devices of a slot whose place is about known, in as few cells as will do.
#pragma once

#include <deque>
#include <vector>

#include "radio/clock/acquisition.hpp"
#include "radio/clock/effort.hpp"
#include "radio/clock/signal_gate.hpp"
#include "radio/clock/slot_tracker.hpp"

namespace gfrx {

class PilotListener {
 public:
  enum class Hearing {
    unasked,  ///< Its budget is spent: a large table costs too much to try on every slot.
    nothing,
    faint,  ///< Far less clearly than usual, as chirps and hopping pilots are at some wrong places.
    clear,
  };
  struct Heard {
    Hearing hearing = Hearing::nothing;
    std::vector<Arrival> arrivals;
  };

  /// `grid` must outlive it.
  explicit PilotListener(const Grid& grid);

  /// A slot goes by.
  void earn() { effort_.earn(grid_->slot_seconds()); }
  /// The place of the slots is new, so that it takes many devices to settle it.
  void unsettle() { heard_slots_ = 0; }

  /// Whether the last slots all had clear pilots, so that the next may do without the gate.
  [[nodiscard]] bool busy() const;

  /// It listens where it heard devices last, and where `gate`, if any, has seen a hint in the slot.
  [[nodiscard]] Heard listen(const SampleBuffer& samples, const SlotTracker& tracker,
                             std::int64_t slot, const SignalGate* gate);
  /// Whether the device that a search found is heard about as clearly where the tracker has it.
  [[nodiscard]] bool hears_as_well(const SampleBuffer& samples, const SlotTracker& tracker,
                                   const CarrierAcquisition::Found& found);
  /// Makes sure that a cell is listened to next time.
  void expect(std::size_t cell) { ears_[cell].busy = true; }

 private:
  struct Ear {
    PilotProbe probe;
    float usual_clarity = 0;
    bool busy = false;  ///< It heard devices when it last listened.
  };

  void listen_to(std::size_t cell, const SampleBuffer& samples, const Alignment& alignment,
                 const PilotProbe::Window& window, Heard& heard);

  const Grid* grid_;
  Demodulator demodulator_;
  std::deque<Ear> ears_;
  Effort effort_;
  std::size_t next_cell_ = 0;
  int heard_slots_ = 0;
  int clear_slots_ = 0;  ///< In a row.
};

}  // namespace gfrx
