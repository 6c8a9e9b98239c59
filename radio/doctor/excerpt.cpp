#include "radio/doctor/excerpt.hpp"

#include <cmath>
#include <utility>

namespace gfrx {
namespace {

double finite_energy(const Run& run) {
  double energy = 0;
  for (const std::complex<double> value : run.values) {
    const double power = value.real() * value.real() + value.imag() * value.imag();
    energy += std::isfinite(power) ? power : 0;
  }
  return energy;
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
      energy += finite_energy(run);
      runs.push_back(run);
    }
    if (energy > clearly_louder * loudest) {
      loudest = energy;
      excerpt.runs = std::move(runs);
    }
  }
  return excerpt;
}

}  // namespace gfrx
