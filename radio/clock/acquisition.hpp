// Finds a slot in a stretch of samples, with nothing known of its timing, and the frequency known
// only within a range (docs/carriers.md, "Finding the carrier").
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "radio/clock/blind_search.hpp"
#include "radio/clock/pilot_probe.hpp"
#include "radio/ofdm/effort.hpp"

namespace gfrx {

class CarrierAcquisition {
 public:
  struct Found {
    Alignment alignment;  ///< On the middle of the devices.
    std::vector<Arrival> arrivals;
    float evidence = 0;
    std::size_t cell = 0;  ///< Where the arrivals are.
    float clearest = 0;    ///< The surprise of the clearest of them.
  };

  /// `grid` must outlive it.
  CarrierAcquisition(const Grid& grid, double range_hz);

  /// The slots that one search covers. It reads one more.
  [[nodiscard]] int slots() const { return lattice_.slots; }
  /// Looks for a slot that begins in the slots() slots from sample `first`. It gives up after about
  /// `most_seconds` of a core.
  [[nodiscard]] std::optional<Found> search(const SampleBuffer& samples, std::int64_t first,
                                            double most_seconds, Effort& effort);

 private:
  [[nodiscard]] Alignment aligned(double start, double frequency_hz) const;
  [[nodiscard]] float listen_at(const SampleBuffer& samples, const Guess& guess);
  [[nodiscard]] Guess best_nearby(const SampleBuffer& samples, const Guess& guess);
  [[nodiscard]] std::optional<Found> confirm(const SampleBuffer& samples, const Guess& guess,
                                             std::int64_t first);
  [[nodiscard]] double take_cost();

  const Grid* grid_;
  SearchLattice lattice_;
  std::vector<PilotProbe> probes_;
};

}  // namespace gfrx
