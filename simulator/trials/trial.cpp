#include "simulator/trials/trial.hpp"

#include <ctime>

namespace gfrx {
namespace {

double thread_microseconds() {
  timespec now{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
  return 1e6 * static_cast<double>(now.tv_sec) + 1e-3 * static_cast<double>(now.tv_nsec);
}

}  // namespace

Trial::Trial(const Cell& cell, const TrafficSource& source, const Reception& reception)
    : cell_(&cell),
      reception_(reception),
      oracle_{&source, {}},
      detector_(find_simulated_detector(cell.config().detector, oracle_)),
      receiver_(cell, detector_),
      learner_(cell),
      bytes_(cell.slots_per_packet() *
             slot_bytes(reception.format, cell.antennas(), cell.symbols())),
      slots_(cell.slots_per_packet()) {
  report_.reserve(cell);
}

void Trial::encode(std::span<const SimulatedSlot> period) {
  const std::size_t size = bytes_.size() / slots_.size();
  for (std::size_t i = 0; i < slots_.size(); ++i) {
    const std::span<std::byte> bytes = std::span(bytes_).subspan(i * size, size);
    const SampleEncoding encoding{.format = reception_.format,
                                  .scale = fitting_scale(reception_.format, period[i].samples)};
    encode_samples(bytes, encoding, period[i].samples);
    slots_[i] = {bytes, encoding, {}};
    if (reception_.noise_variance) {
      slots_[i].noise_variance = oracle_.source->noise_variance();
    }
  }
}

Tally Trial::run(std::span<const SimulatedSlot> period) {
  encode(period);
  oracle_.slots = period;
  const Job job{
      .first_slot = period.front().slot, .slots = slots_, .deadline = {}, .want_guesses = true};
  const double started = thread_microseconds();
  receiver_.receive(*cell_, reception_.knowledge ? *reception_.knowledge : *learner_.knowledge(),
                    job, report_);
  const double elapsed = thread_microseconds() - started;
  if (reception_.learning) {
    learner_.observe(report_);
  }
  Tally tally = tally_period(*cell_, period, report_);
  tally.microseconds.add(elapsed, static_cast<double>(period.size()));
  return tally;
}

Tally Trial::run_periods(int periods) {
  Tally total;
  for (int period = 0; period < periods; ++period) {
    total += run(oracle_.source->generate(period));
  }
  return total;
}

}  // namespace gfrx
