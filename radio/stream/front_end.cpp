#include "radio/stream/front_end.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <utility>

#include "detectors/kernels/instruction_set.hpp"
#include "radio/clock/pilot_clock.hpp"

namespace gfrx {
namespace {

constexpr double holding_after_s = 2;

Grid checked_grid(std::span<const Cell* const> cells) {
  Grid grid(cells);
  if (grid.slot_samples * grid.antennas > FrontEnd::max_slot_values) {
    throw std::invalid_argument(fmt::format(
        "a slot of carrier {} has {} samples on each of {} antennas; the limit is {} in all",
        grid.carrier.id, grid.slot_samples, grid.antennas, FrontEnd::max_slot_values));
  }
  return grid;
}

std::uint64_t holding_slots(const Grid& grid) {
  return static_cast<std::uint64_t>(std::ceil(holding_after_s / grid.slot_seconds()));
}

}  // namespace

FrontEnd::FrontEnd(std::span<const Cell* const> cells, const FrontEndSettings& settings,
                   StreamLog& log, SlotSink sink)
    : grid_(checked_grid(cells)),
      settings_(settings),
      log_(&log),
      sink_(std::move(sink)),
      timeline_(log, holding_slots(grid_)),
      conditioner_(grid_, settings, log),
      clock_(std::make_unique<PilotClock>(grid_, settings, timeline_, log)),
      demodulator_(grid_.carrier, grid_.antennas) {
  for (std::size_t cell = 0; cell < cells.size(); ++cell) {
    symbols_.emplace_back(cells[cell]->symbols(), grid_.antennas);
    targets_.push_back({&grid_.tile(cell), symbols_.back()});
  }
}

double FrontEnd::input_rate() const {
  return settings_.sample_rate.value_or(grid_.carrier.sample_rate);
}

double FrontEnd::slot_values() const {
  return grid_.slot_seconds() * input_rate() * grid_.antennas;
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
  const auto fault = band_fault(grid_, input_rate(), tune_hz);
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
    conditioner_.tune(tune_hz);
  }
}

void FrontEnd::push(std::uint64_t position, std::span<const Complex> values) {
  const FlushDenormals flush;
  if (const auto join = timeline_.join_of(position); join != Timeline::Join::seamless) {
    jump_to(position, join);
  }
  timeline_.reach(position + values.size());
  while (!values.empty()) {
    const auto block = values.first(std::min(values.size(), conditioner_.block_values()));
    values = values.subspan(block.size());
    conditioner_.push(block);
    pass_on_slots(Supply::flowing);
  }
}

void FrontEnd::drain() {
  const FlushDenormals flush;
  conditioner_.flush();
  pass_on_slots(Supply::stalled);
}

void FrontEnd::jump_to(std::uint64_t position, Timeline::Join join) {
  conditioner_.flush();
  pass_on_slots(Supply::broken);
  const std::int64_t end = conditioner_.samples().end();
  conditioner_.seek(position);
  const std::int64_t sample = conditioner_.samples().begin();
  // The count of samples wraps round long before that of values.
  if (join == Timeline::Join::gap && sample >= end) {
    const std::uint64_t number = clock_->next_number();
    timeline_.lose(position, clock_->skip_to(sample), number);
    return;
  }
  if (join != Timeline::Join::start) {
    timeline_.restart();
  }
  clock_->restart(sample);
}

void FrontEnd::pass_on_slots(Supply supply) {
  SampleBuffer& samples = conditioner_.samples();
  while (const auto placement = clock_->next(samples, supply)) {
    pass_on(*placement);
    conditioner_.expect(placement->alignment.frequency_hz, 0);
  }
  if (!timeline_.locked()) {
    conditioner_.expect(0, settings_.frequency_range_hz);
  }
  samples.release(clock_->first_needed(samples));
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
