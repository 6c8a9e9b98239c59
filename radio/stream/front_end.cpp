#include "radio/stream/front_end.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <utility>

#include "detectors/kernels/instruction_set.hpp"
#include "radio/clock/pilot_clock.hpp"
#include "radio/downlink/beacon_clock.hpp"

namespace gfrx {
namespace {

constexpr double holding_after_s = 2;

Grid checked_grid(std::span<const Cell* const> cells, const FrontEndSettings& settings) {
  Grid grid(cells);
  if (settings.ignore_beacon) {
    grid.carrier.beacon.reset();
  }
  if (grid.slot_samples * grid.antennas > FrontEnd::max_slot_values) {
    throw std::invalid_argument(fmt::format(
        "a slot of carrier {} has {} samples on each of {} antennas; the limit is {} in all",
        grid.carrier.id, grid.slot_samples, grid.antennas, FrontEnd::max_slot_values));
  }
  return grid;
}

FrontEndSettings for_conditioner(const Grid& grid, FrontEndSettings settings) {
  if (grid.carrier.beacon) {
    settings.frequency_range_hz = BeaconClock::centred_within * grid.carrier.spacing_hz();
  }
  return settings;
}

std::uint64_t holding_slots(const Grid& grid) {
  if (grid.carrier.beacon) {
    return 1;  // It vouches for every slot of its frame, and for no other.
  }
  return static_cast<std::uint64_t>(std::ceil(holding_after_s / grid.slot_seconds()));
}

}  // namespace

FrontEnd::FrontEnd(std::span<const Cell* const> cells, const FrontEndSettings& settings,
                   StreamLog& log, SlotSink sink)
    : grid_(checked_grid(cells, settings)),
      settings_(settings),
      log_(&log),
      sink_(std::move(sink)),
      timeline_(log, holding_slots(grid_)),
      conditioner_(grid_, for_conditioner(grid_, settings), log),
      clock_(make_clock()),
      demodulator_(grid_.carrier, grid_.antennas) {
  for (std::size_t cell = 0; cell < cells.size(); ++cell) {
    symbols_.emplace_back(cells[cell]->symbols(), grid_.antennas);
    targets_.push_back({&grid_.tile(cell), symbols_.back()});
  }
}

std::unique_ptr<CarrierClock> FrontEnd::make_clock() {
  CarrierClock::Parts parts{&grid_, &conditioner_, &timeline_, log_,
                            [this](const CarrierClock::Placement& slot) { pass_on(slot); }};
  if (follows_beacon()) {
    return std::make_unique<BeaconClock>(std::move(parts), settings_);
  }
  return std::make_unique<PilotClock>(std::move(parts), settings_);
}

double FrontEnd::slot_values() const {
  return grid_.slot_seconds() * conditioner_.input_rate() * grid_.antennas;
}

void FrontEnd::follow_radio(double frequency_hz) {
  if (frequency_hz == radio_hz_ || !std::isfinite(frequency_hz)) {
    return;
  }
  const bool first = !radio_hz_;
  radio_hz_ = frequency_hz;
  if (first) {
    carrier_hz_ = settings_.tune_hz ? frequency_hz + *settings_.tune_hz
                                    : grid_.carrier.frequency.value_or(frequency_hz);
  }
  const double tune_hz = carrier_hz_ - frequency_hz;
  const auto fault = band_fault(grid_, conditioner_.input_rate(), tune_hz);
  const std::string event = fmt::format("the radio {} {:.10g} Hz, so the carrier is at {:+.0f} Hz",
                                        first ? "is at" : "moved to", frequency_hz, tune_hz);
  if (first && fault) {
    throw std::invalid_argument(
        fmt::format("{}, and {}. Check the carrier's frequency, or give --tune", event, *fault));
  }
  if (!first) {
    log_->tell(fault ? event + ", which is outside its band: nothing is heard" : event);
  }
  if (!first || !settings_.tune_hz) {
    const FlushDenormals flush;
    clock_->tune(tune_hz);
  }
}

void FrontEnd::push(std::uint64_t position, std::span<const Complex> values) {
  const FlushDenormals flush;
  if (const auto join = timeline_.join_of(position); join != Timeline::Join::seamless) {
    clock_->jump_to(position, join);
  }
  timeline_.reach(position + values.size());
  while (!values.empty()) {
    const auto block = values.first(std::min(values.size(), conditioner_.block_values()));
    values = values.subspan(block.size());
    clock_->push(block);
  }
}

void FrontEnd::drain() {
  const FlushDenormals flush;
  clock_->drain();
}

void FrontEnd::pass_on(const CarrierClock::Placement& placement) {
  demodulator_.demodulate(targets_, conditioner_.samples(), placement.alignment);
  const double values_a_sample = slot_values() / static_cast<double>(grid_.slot_samples);
  CutSlot slot;
  slot.number = placement.number;
  slot.position =
      static_cast<std::uint64_t>(std::max(0.0, placement.alignment.start * values_a_sample));
  timeline_.pass_on(slot);
  for (slot.cell = 0; slot.cell < symbols_.size(); ++slot.cell) {
    const ConstView symbols = symbols_[slot.cell];
    CutSlot tile = slot;
    tile.values.resize(static_cast<std::size_t>(symbols.rows) * symbols.cols);
    interleave_frames(tile.values, symbols);
    sink_(tile);
  }
}

}  // namespace gfrx
