#include "radio/clock/acquisition.hpp"

#include <algorithm>
#include <cmath>

namespace gfrx {
namespace {

/// Evidence, in nats, that is worth a closer look. Noise gives it in one guess of some thousands.
constexpr float promising = 6;
/// Evidence that decides. Noise gives it in fewer than one search of a million.
constexpr float conclusive = 22;

/// The mean of the arrivals, weighted by their precision, and of `guess` where they have none.
double centre(const std::vector<Arrival>& arrivals, Measurement Arrival::*quantity, double guess,
              double spread) {
  double weights = 1e-8;
  double sum = 0;
  for (const Arrival& arrival : arrivals) {
    const double weight = 1 / ((arrival.*quantity).variance + spread * spread + 1e-3);
    weights += weight;
    sum += weight * ((arrival.*quantity).value - guess);
  }
  return guess + sum / weights;
}

}  // namespace

CarrierAcquisition::CarrierAcquisition(const Grid& grid, double range_hz)
    : grid_(&grid), lattice_(grid, range_hz) {
  for (const Cell* cell : grid.cells) {
    probes_.emplace_back(*cell);
  }
}

Alignment CarrierAcquisition::aligned(double start, double frequency_hz) const {
  return {start, frequency_hz, 0, std::ranges::min(grid_->carrier.cyclic_prefix) / 2.0};
}

double CarrierAcquisition::take_cost() {
  double cost = 0;
  for (PilotProbe& probe : probes_) {
    cost += probe.take_cost();
  }
  return cost;
}

float CarrierAcquisition::listen_at(const SampleBuffer& samples, const Guess& guess) {
  return probes_[guess.cell].listen(samples, aligned(guess.start, guess.frequency_hz),
                                    {0, 0, lattice_.frequency_step_hz / 2});
}

/// Pilots also match, though less well, part of a symbol or of a subcarrier away from their place.
Guess CarrierAcquisition::best_nearby(const SampleBuffer& samples, const Guess& guess) {
  if (grid_->cells[guess.cell]->pilots().hopping()) {
    return guess;  // They match equally well at many places, so only the energy can tell.
  }
  const auto starts = static_cast<int>(0.6 * grid_->carrier.fft_size / lattice_.start_step);
  const int frequencies = SearchLattice::oversampling * 3 / 4;
  Guess best = guess;
  float most = listen_at(samples, guess);
  const auto try_along = [&](double Guess::*coordinate, double step, int steps) {
    const Guess from = best;
    for (int index = -steps; index <= steps; ++index) {
      Guess near = from;
      near.*coordinate += index * step;
      if (const float evidence = index != 0 ? listen_at(samples, near) : 0; evidence > most) {
        most = evidence;
        best = near;
      }
    }
    return best.*coordinate != from.*coordinate;
  };
  try_along(&Guess::frequency_hz, lattice_.frequency_step_hz, frequencies);
  if (try_along(&Guess::start, lattice_.start_step, starts)) {
    try_along(&Guess::frequency_hz, lattice_.frequency_step_hz, frequencies);
  }
  return best;
}

/// Centres on the devices at the guess, and adds up the evidence of all cells and slots there.
std::optional<CarrierAcquisition::Found> CarrierAcquisition::confirm(const SampleBuffer& samples,
                                                                     const Guess& guess,
                                                                     std::int64_t first) {
  const PilotProbe::Window window{0, grid_->max_delay / 2, grid_->max_offset_hz};
  Found found{aligned(guess.start, guess.frequency_hz), {}, listen_at(samples, guess), guess.cell};
  PilotProbe& probe = probes_[guess.cell];
  constexpr int rounds = 3;
  for (int round = 0; round < rounds; ++round) {
    if (round > 0) {
      found.evidence = probe.listen(samples, found.alignment, window);
    }
    found.arrivals = probe.measure(samples, found.alignment);
    found.clearest = probe.clearest();
    if (found.arrivals.empty()) {
      return std::nullopt;
    }
    found.alignment =
        aligned(centre(found.arrivals, &Arrival::start, found.alignment.start, window.delay_reach),
                centre(found.arrivals, &Arrival::frequency_hz, found.alignment.frequency_hz,
                       window.offset_reach_hz));
  }

  // Each further place must earn its keep, or chance would add up too.
  constexpr float toll = 2;
  const auto slot = static_cast<double>(grid_->slot_samples);
  const auto own = static_cast<int>((guess.start - static_cast<double>(first)) / slot);
  // A steady tone repeats its chance match in every slot. So other slots count only where the
  // pilots are too short for one to decide.
  const bool short_pilots = probe.most_evidence() < conclusive + promising;
  const int end = short_pilots ? lattice_.slots : own + 1;
  for (int index = short_pilots ? 0 : own; index < end && found.evidence < conclusive; ++index) {
    Alignment other = found.alignment;
    other.start += (index - own) * slot;
    for (std::size_t cell = 0; cell < probes_.size(); ++cell) {
      if (index != own || cell != guess.cell) {
        found.evidence += std::max(0.F, probes_[cell].listen(samples, other, window) - toll);
      }
    }
  }
  return found.evidence >= conclusive ? std::optional(found) : std::nullopt;
}

std::optional<CarrierAcquisition::Found> CarrierAcquisition::search(const SampleBuffer& samples,
                                                                    std::int64_t first,
                                                                    double most_seconds,
                                                                    Effort& effort) {
  // Busy cells look the same at the start of every symbol, and each start needs a few guesses.
  const std::size_t count = 512 + 16 * static_cast<std::size_t>(grid_->ofdm_symbols);
  double cost = guessing_cost(*grid_, lattice_);
  std::optional<Found> found;
  for (const Guess& guess : guess_slots(*grid_, lattice_, samples, first, count)) {
    const float evidence = listen_at(samples, guess);
    if (evidence > std::clamp(probes_[guess.cell].most_evidence() / 2, 1.F, promising) &&
        confirm(samples, guess, first)) {
      found = confirm(samples, best_nearby(samples, guess), first);
    }
    cost += take_cost();
    if (found || cost > most_seconds * Effort::core_second) {
      break;
    }
  }
  effort.spend(cost);
  return found;
}

}  // namespace gfrx
