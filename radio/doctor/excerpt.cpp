#include "radio/doctor/excerpt.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace gfrx {
namespace {

double finite_energy(std::span<const Complex> values) {
  double energy = 0;
  for (const std::complex<double> value : values) {
    const double power = value.real() * value.real() + value.imag() * value.imag();
    energy += std::isfinite(power) ? power : 0;
  }
  return energy;
}

/// Of each whole part.
std::vector<double> part_energies(Recording& recording, const StretchPlan& plan) {
  std::vector<double> energies;
  std::size_t read = 0;
  for (Run run; read < plan.most_values && recording.read(run);) {
    for (std::span<const Complex> rest = run.values; !rest.empty();) {
      const std::size_t count = std::min(rest.size(), plan.part - read % plan.part);
      energies.resize(read / plan.part + 1);
      energies.back() += finite_energy(rest.first(count));
      rest = rest.subspan(count);
      read += count;
    }
  }
  energies.resize(read / plan.part);
  return energies;
}

/// The first part of each stretch.
std::vector<std::size_t> choose_stretches(const std::vector<double>& energies,
                                          const StretchPlan& plan) {
  if (energies.empty()) {
    return {};
  }
  // The quietest tenth is noise. Where all parts are much alike, the louder ones must do.
  constexpr double above_noise = 1.3;
  std::vector<double> sorted = energies;
  std::ranges::sort(sorted);
  const double noise = sorted[sorted.size() / 10];
  const double threshold = std::min(above_noise * noise, (noise + sorted.back()) / 2);
  std::vector<std::size_t> busy;
  for (std::size_t part = 0; part < energies.size(); ++part) {
    const std::size_t first = part - std::min(part, plan.margin);
    if (energies[part] > threshold && (busy.empty() || first > busy.back() + 2 * plan.margin)) {
      busy.push_back(first);
    }
  }
  std::vector<std::size_t> chosen(std::min(plan.count, busy.size()));
  for (std::size_t index = 0; index < chosen.size(); ++index) {
    chosen[index] = busy[index * busy.size() / chosen.size()];
  }
  return chosen;
}

/// Adds `run` from its value `first` up to `end`, as far as that continues the stretch.
void extend(Run& stretch, const Run& run, std::size_t first, std::size_t end,
            const StretchPlan& plan) {
  if (stretch.values.empty()) {
    const std::size_t misfit =
        (run.position + first + plan.antennas - plan.skip % plan.antennas) % plan.antennas;
    first += (plan.antennas - misfit) % plan.antennas;
    stretch.position = run.position + first;
    stretch.centre_frequency = run.centre_frequency;
  }
  if (first < end && run.position + first == stretch.position + stretch.values.size() &&
      run.centre_frequency == stretch.centre_frequency) {
    const auto values = std::span(run.values).subspan(first, end - first);
    stretch.values.insert(stretch.values.end(), values.begin(), values.end());
  }
}

}  // namespace

Excerpt loudest_excerpt(Recording& recording, std::size_t values, int stretches) {
  constexpr double clearly_louder = 1.5;
  Excerpt excerpt{recording.info(), {}};
  double loudest = -1;
  Run numbered;  // Without values, it tells a later stretch how its slots are numbered.
  for (bool more = true; more && stretches > 0; --stretches) {
    std::vector<Run> runs(numbered.slot ? 1 : 0, numbered);
    std::size_t count = 0;
    double energy = 0;
    for (Run run; count < values && (more = recording.read(run));) {
      numbered = run.slot ? Run{run.position, run.slot, {}} : numbered;
      count += run.values.size();
      energy += finite_energy(run.values);
      runs.push_back(run);
    }
    if (energy > clearly_louder * loudest) {
      loudest = energy;
      excerpt.runs = std::move(runs);
    }
  }
  return excerpt;
}

std::vector<Run> busy_stretches(const std::function<std::unique_ptr<Recording>()>& open,
                                const StretchPlan& plan) {
  const std::vector<std::size_t> firsts = choose_stretches(part_energies(*open(), plan), plan);
  const std::size_t length = (2 * plan.margin + 1) * plan.part;
  const std::size_t last = firsts.empty() ? 0 : firsts.back() * plan.part + length;
  std::vector<Run> stretches(firsts.size());
  const auto recording = open();
  std::size_t read = 0;
  for (Run run; read < last && recording->read(run); read += run.values.size()) {
    for (std::size_t index = 0; index < firsts.size(); ++index) {
      const std::size_t first = std::max(read, firsts[index] * plan.part);
      const std::size_t end =
          std::min(read + run.values.size(), firsts[index] * plan.part + length);
      if (first < end) {
        extend(stretches[index], run, first - read, end - read, plan);
      }
    }
  }
  for (Run& stretch : stretches) {
    stretch.values.resize(stretch.values.size() / plan.antennas * plan.antennas);
  }
  return stretches;
}

}  // namespace gfrx
