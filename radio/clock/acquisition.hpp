// Finds a slot in a stretch of samples, with nothing known of its timing, and the frequency known
// only within a range (docs/carriers.md, "Finding the carrier").
#pragma once

#include <atomic>
#include <cstdint>
#include <optional>
#include <vector>

#include "radio/clock/blind_search.hpp"
#include "radio/clock/effort.hpp"
#include "radio/clock/pilot_probe.hpp"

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

  struct Outcome {
    std::optional<Found> found;
    double cost = 0;       ///< In the units of `Effort`.
    bool starved = false;  ///< It had to stop while likely places were left.
  };

  /// `grid` must outlive it. Throws std::invalid_argument if one search would take too long.
  CarrierAcquisition(const Grid& grid, double range_hz);
  CarrierAcquisition(const CarrierAcquisition&) = delete;
  CarrierAcquisition& operator=(const CarrierAcquisition&) = delete;

  /// The slots that one search covers. It reads one more.
  [[nodiscard]] int slots() const { return lattice_.slots; }
  /// Looks for a slot that begins in the slots() slots from sample `first`. It tries places until
  /// they have cost `allowance`.
  [[nodiscard]] Outcome search(const SampleBuffer& samples, std::int64_t first, double allowance);
  /// While this is set, which another thread may do, searches end soon and mean nothing.
  void set_cancelled(bool cancelled) { cancelled_ = cancelled; }

 private:
  void check_size(double range_hz) const;
  [[nodiscard]] PilotProbe::Window guess_window() const;
  [[nodiscard]] Alignment aligned(double start, double frequency_hz) const;
  [[nodiscard]] float listen_at(const SampleBuffer& samples, const Guess& guess);
  [[nodiscard]] Guess best_nearby(const SampleBuffer& samples, const Guess& guess);
  [[nodiscard]] std::optional<Found> confirm(const SampleBuffer& samples, const Guess& guess,
                                             std::int64_t first);
  [[nodiscard]] double take_cost();

  const Grid* grid_;
  SearchLattice lattice_;
  Demodulator demodulator_;
  std::vector<PilotProbe> probes_;
  std::atomic<bool> cancelled_ = false;
};

}  // namespace gfrx
