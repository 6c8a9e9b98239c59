// Who is sending in one slot of a cell, when, and at which frequency, from the pilots alone.
//
// A device that is d samples late and v hertz high turns pilot i, on column c of the tile at time
// t, by the ramp exp(2 pi j (v t - c d / N)). The probe tries every signature under a coarse grid
// of ramps, and then moves each one that it hears to the ramp with the largest share
// (pilot_subspace.hpp).
#pragma once

#include <span>
#include <vector>

#include "radio/clock/hopping_alias.hpp"
#include "radio/clock/pilot_subspace.hpp"
#include "radio/clock/signature_screen.hpp"
#include "radio/ofdm/demodulator.hpp"

namespace gfrx {

struct Measurement {
  double value = 0;
  double variance = 0;
};

/// One device in one slot.
struct Arrival {
  Measurement start;  ///< The sample at which its slot begins.
  Measurement frequency_hz;
};

class PilotProbe {
 public:
  /// Where to look, from an alignment: delays within `delay_reach` samples of `delay`, and offsets
  /// within `offset_reach_hz` of 0.
  struct Window {
    double delay = 0;
    double delay_reach = 0;
    double offset_reach_hz = 0;
  };

  /// `cell` and `demodulator`, which probes on one thread can share, must outlive the probe.
  PilotProbe(const Cell& cell, Demodulator& demodulator);

  /// The evidence that devices of the cell are there, in nats: the sum of their surprises, each
  /// less the log of the number of things tried. Anything else exceeds E with a probability of
  /// about exp(-E).
  float listen(const SampleBuffer& samples, const Alignment& alignment, const Window& window);
  /// The clearest devices of the last `listen`, which was at this alignment.
  [[nodiscard]] std::vector<Arrival> measure(const SampleBuffer& samples,
                                             const Alignment& alignment);

  /// Of the pilots of the last `listen`: symbols x antennas.
  [[nodiscard]] ConstView pilots() const { return symbols_.row_range(0, cell_->pilot_symbols()); }
  /// Of one `listen`, in the units of `Effort`.
  [[nodiscard]] double cost(const Window& window) const;
  /// The surprise of the clearest device of the last `measure`.
  [[nodiscard]] float clearest() const { return clearest_; }
  /// The most evidence that one device can give in the last window.
  [[nodiscard]] float most_evidence() const { return subspace_.surprise(1) - allowance_; }
  /// Since the last call, in the units of `Effort`.
  [[nodiscard]] double take_cost();

 private:
  struct Place {
    double column = 0;
    double time_s = 0;
  };
  struct Heard {
    int signature = 0;
    float share = 0;
    Ramp ramp;
    Ramp variance;
  };

  /// The first so many symbols of the slot.
  ConstView demodulate(const SampleBuffer& samples, const Alignment& alignment, int symbols);
  [[nodiscard]] double screening_cost(std::size_t ramps) const;
  [[nodiscard]] std::vector<Ramp> ramps_in(const Window& window) const;
  /// The conjugate of a ramp, over the pilots.
  [[nodiscard]] std::span<const Complex> undo(Ramp ramp);
  /// Sets `projections_` to g = s^H U for s = the device's pilots under its ramp, and to the same
  /// with s weighted by its centred columns and times. Returns the variances of those two.
  Ramp project(Heard& device);
  void refine(Heard& device);
  void drop_leaks();
  void resolve_aliases(const SampleBuffer& samples, const Alignment& alignment);
  void time_by_window(const SampleBuffer& samples, const Alignment& alignment);

  const Cell* cell_;
  const Tile* tile_;
  Demodulator* demodulator_;
  Matrix symbols_;
  PilotSubspace subspace_;
  SignatureScreen screen_;
  std::vector<double> times_s_;  ///< Of the OFDM symbols that hold pilots.
  std::vector<Place> places_;    ///< Of the pilots.
  /// The delay and the offset that turn the pilots by one cycle from end to end.
  Ramp resolution_;

  double window_delay_ = 0;
  float allowance_ = 0;
  float least_share_ = 0;  ///< Whose surprise is the allowance.
  float clearest_ = 0;
  std::vector<Heard> heard_;
  std::vector<SignatureScreen::Match> matches_;
  std::vector<Complex> ramp_;
  Matrix bases_;
  Matrix sequences_;
  Matrix projections_;
  double cost_ = 0;
};

}  // namespace gfrx
