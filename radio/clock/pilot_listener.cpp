#include "radio/clock/pilot_listener.hpp"

#include <algorithm>

namespace gfrx {
namespace {

/// In core seconds: at first, and for each second of signal.
constexpr double listening_reserve = 0.5;
constexpr double listening_income = 0.3;
/// Evidence, in nats, that a slot has pilots where they were expected.
constexpr float audible = 8;
/// For so many slots after a lock it goes from cell to cell until it has so many devices. After
/// that the first cell with any will do.
constexpr int settling_slots = 32;
constexpr std::size_t settling_arrivals = 6;
constexpr int busy_slots = 4;
/// A slot is faint if its clearest device has less than this share of the usual surprise.
constexpr float faint_share = 0.6F;
constexpr float clarity_slots = 8;
/// The tracker rests on many slots and a search on one, so the tracker wins a near tie.
constexpr float as_clear = 0.85F;

}  // namespace

PilotListener::PilotListener(const Grid& grid)
    : grid_(&grid),
      demodulator_(grid.carrier, grid.antennas),
      effort_(listening_reserve, listening_income) {
  for (const Cell* cell : grid.cells) {
    ears_.push_back({PilotProbe(*cell, demodulator_)});
  }
}

bool PilotListener::busy() const {
  return heard_slots_ >= settling_slots && clear_slots_ >= busy_slots;
}

PilotListener::Heard PilotListener::listen(const SampleBuffer& samples, const SlotTracker& tracker,
                                           std::int64_t slot, const SignalGate* gate) {
  if (effort_.level() <= 0) {
    return {Hearing::unasked, {}};
  }
  const std::size_t enough = heard_slots_ < settling_slots ? settling_arrivals : 1;
  const Alignment alignment = tracker.alignment(slot);
  const PilotProbe::Window window = tracker.window(slot, alignment);
  Heard heard;
  for (std::size_t turn = 0; turn < ears_.size() && heard.arrivals.size() < enough; ++turn) {
    const std::size_t cell = next_cell_++ % ears_.size();
    if (ears_[cell].busy || (gate != nullptr && gate->hints_at(cell, alignment.frequency_hz))) {
      listen_to(cell, samples, alignment, window, heard);
    }
  }
  heard_slots_ = std::min(heard_slots_ + (heard.arrivals.empty() ? 0 : 1), settling_slots);
  clear_slots_ = heard.hearing == Hearing::clear ? std::min(clear_slots_ + 1, busy_slots) : 0;
  return heard;
}

void PilotListener::listen_to(std::size_t cell, const SampleBuffer& samples,
                              const Alignment& alignment, const PilotProbe::Window& window,
                              Heard& heard) {
  Ear& ear = ears_[cell];
  const float evidence = ear.probe.listen(samples, alignment, window);
  std::vector<Arrival> arrivals;
  if (evidence > std::clamp(ear.probe.most_evidence() / 2, 1.F, audible)) {
    arrivals = ear.probe.measure(samples, alignment);
  }
  effort_.spend(ear.probe.take_cost());
  ear.busy = !arrivals.empty();
  if (!ear.busy) {
    return;
  }
  const float clarity = ear.probe.clearest();
  const bool faint =
      grid_->cells[cell]->pilots().shared() && clarity < faint_share * ear.usual_clarity;
  ear.usual_clarity += (clarity - ear.usual_clarity) / (ear.usual_clarity > 0 ? clarity_slots : 1);
  heard.hearing = faint || heard.hearing == Hearing::faint ? Hearing::faint : Hearing::clear;
  heard.arrivals.insert(heard.arrivals.end(), arrivals.begin(), arrivals.end());
}

bool PilotListener::hears_as_well(const SampleBuffer& samples, const SlotTracker& tracker,
                                  const CarrierAcquisition::Found& found) {
  const std::int64_t slot = tracker.nearest(found.alignment.start);
  const Alignment alignment = tracker.alignment(slot);
  PilotProbe& probe = ears_[found.cell].probe;
  probe.listen(samples, alignment, tracker.window(slot, alignment));
  const bool any = !probe.measure(samples, alignment).empty();
  effort_.spend(probe.take_cost());
  return any && probe.clearest() > as_clear * found.clearest;
}

}  // namespace gfrx
