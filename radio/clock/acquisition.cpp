#include "radio/clock/acquisition.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "detectors/kernels/linear_algebra.hpp"

namespace gfrx {
namespace {

/// Evidence, in nats, that is worth a closer look. Noise gives it in one guess of some thousands.
constexpr float promising = 6;
/// Evidence that decides. Noise gives it in fewer than one search of a million.
constexpr float conclusive = 22;
/// A strong lone packet is mostly at one of so many likeliest places, which are tried whatever the
/// allowance, and a weak one at one of so many.
constexpr std::size_t least_places = 9;
constexpr std::size_t likely_places = 48;
/// In core seconds: the most that ranking the places may take, and trying one.
constexpr double longest_guessing_s = 2;
constexpr double longest_try_s = 0.6;
constexpr double most_guessing_bytes = 1e9;

/// The mean over the antennas of their energies over those of `reference`. It is kept near 1, so
/// that it only decides between places whose evidence is alike.
float relative_energy(ConstView pilots, std::span<const float> reference) {
  constexpr float most = 3;
  std::vector<float> energies(pilots.cols);
  column_energies(energies, pilots);
  float sum = 0;
  for (std::size_t antenna = 0; antenna < energies.size(); ++antenna) {
    sum += reference[antenna] > 0 ? std::min(energies[antenna] / reference[antenna], most) : 1;
  }
  return sum / static_cast<float>(energies.size());
}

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
    : grid_(&grid), lattice_(grid, range_hz), demodulator_(grid.carrier, grid.antennas) {
  for (const Cell* cell : grid.cells) {
    probes_.emplace_back(*cell, demodulator_);
  }
  check_size(range_hz);
}

void CarrierAcquisition::check_size(double range_hz) const {
  if (guessing_cost(*grid_, lattice_) > longest_guessing_s * Effort::core_second ||
      guessing_bytes(*grid_, lattice_) > most_guessing_bytes) {
    throw std::invalid_argument(fmt::format(
        "carrier {} is too large to search: its slots have {} OFDM symbols, and {:.0f} Hz is "
        "{:.0f} "
        "of its subcarriers. Give a smaller --frequency-range, or make the slots shorter",
        grid_->carrier.id, grid_->ofdm_symbols, range_hz, range_hz / grid_->carrier.spacing_hz()));
  }
  for (std::size_t index = 0; index < probes_.size(); ++index) {
    const Cell& cell = *grid_->cells[index];
    if (probes_[index].cost(guess_window()) > longest_try_s * Effort::core_second) {
      throw std::invalid_argument(fmt::format(
          "cell {} is too large to search for: it has {} pilot sequences of {} symbols on {} "
          "subcarriers. Give it fewer devices, fewer pilots or more subcarriers",
          cell.config().id, cell.pilots().size(), cell.pilot_symbols(),
          grid_->tile(index).subcarriers));
    }
  }
}

PilotProbe::Window CarrierAcquisition::guess_window() const {
  return {0, 0, lattice_.frequency_step_hz / 2};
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
  if (cancelled_) {
    return 0;
  }
  return probes_[guess.cell].listen(samples, aligned(guess.start, guess.frequency_hz),
                                    guess_window());
}

/// Pilots also match, though less well, part of a symbol or of a subcarrier away from their place.
/// On one subcarrier a chirp matches perfectly half the symbol rate away, and any pilots a whole
/// one away. There only the energy is less, so a place is judged by evidence times energy.
Guess CarrierAcquisition::best_nearby(const SampleBuffer& samples, const Guess& guess) {
  if (grid_->cells[guess.cell]->pilots().hopping()) {
    return guess;  // They match equally well at many places, so only the energy can tell.
  }
  const auto starts = static_cast<int>(0.6 * grid_->carrier.fft_size / lattice_.start_step);
  const int frequencies = SearchLattice::oversampling;
  Guess best = guess;
  float most = listen_at(samples, guess);
  const ConstView pilots = probes_[guess.cell].pilots();
  std::vector<float> reference(pilots.cols);
  column_energies(reference, pilots);
  const auto try_along = [&](double Guess::*coordinate, double step, int steps) {
    const Guess from = best;
    for (int index = -steps; index <= steps; ++index) {
      Guess near = from;
      near.*coordinate += index * step;
      const float evidence = index != 0 ? listen_at(samples, near) : 0;
      if (const float merit = evidence * relative_energy(pilots, reference); merit > most) {
        most = merit;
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

CarrierAcquisition::Outcome CarrierAcquisition::search(const SampleBuffer& samples,
                                                       std::int64_t first, double allowance) {
  // Busy cells look the same at the start of every symbol, and each start needs a few guesses.
  const std::size_t count = 512 + 16 * static_cast<std::size_t>(grid_->ofdm_symbols);
  Outcome outcome;
  std::size_t tried = 0;
  for (const Guess& guess : guess_slots(*grid_, lattice_, samples, first, count)) {
    const double limit = tried < least_places ? longest_try_s * Effort::core_second : allowance;
    if (outcome.cost > limit || cancelled_) {
      outcome.starved = tried < likely_places;
      break;
    }
    ++tried;
    const float evidence = listen_at(samples, guess);
    if (evidence > std::clamp(probes_[guess.cell].most_evidence() / 2, 1.F, promising) &&
        confirm(samples, guess, first)) {
      outcome.found = confirm(samples, best_nearby(samples, guess), first);
    }
    outcome.cost += take_cost();
    if (outcome.found) {
      break;
    }
  }
  outcome.cost += guessing_cost(*grid_, lattice_);
  return outcome;
}

}  // namespace gfrx
