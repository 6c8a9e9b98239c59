// Predicts the steady tones of a stream, so that they can be subtracted. DC is the tone at 0 Hz.
//
// A tone is a[m] exp(2 pi j f n) on antenna m. Each block measures z = a + noise by correlation,
// with the weight v = 1 / variance of z. That comes from how the parts of the block differ, so it
// is the noise near the tone, and a packet or a burst counts for little.
// Several predictors of z run side by side, each a weighted mean with a memory of its own:
//
//     W <- (1 - 1 / memory) W + v,     a <- a + (z - a) v / W.
//
// The one with the least recent error sum v |z - a|^2 is used, and one of them predicts 0. So a
// clean signal passes as it is, a steady tone makes a notch of about 1 Hz, and only one that
// wanders makes a wider. The turn of z from block to block steers f, by a loop of second order.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "detectors/kernels/matrix.hpp"

namespace gfrx {

class ToneCanceller {
 public:
  static constexpr int most_tones = 16;

  struct Heard {
    double turns = 0;         ///< In a frame.
    double over_noise = 0;    ///< Its power over that of all else within one turn a block.
    std::int64_t blocks = 0;  ///< In which it was subtracted.
  };

  /// A block has `block` frames, and is predicted `reach` frames ahead. A signal may look like a
  /// tone for part of a slot, so one must last `slot_blocks` to be subtracted.
  ToneCanceller(int antennas, int block, int reach, int slot_blocks);

  /// Begins to follow a tone of so many turns a frame, unless it does already.
  void suspect(double turns);
  /// Forgets all but DC.
  void forget();
  /// Moves on, or back, by frames that it does not learn from.
  void skip(std::int64_t frames);

  /// Sets `phasors` and `amplitudes` for the next block.
  void predict();
  [[nodiscard]] ConstView phasors() const { return phasors_; }        ///< reach x tones
  [[nodiscard]] ConstView amplitudes() const { return amplitudes_; }  ///< tones x antennas
  /// Takes in what was left of the block, with each antenna's number of samples that are not 0,
  /// and moves on to the next. Where a tone has jumped, it mends the block itself.
  void learn(View residual, std::span<const float> live);

  /// Those that it has subtracted, other than DC; also some that have ended.
  [[nodiscard]] std::vector<Heard> heard() const;

 private:
  static constexpr std::size_t predictors = 5;
  struct Mean {
    std::complex<double> value;
    double weight = 0;
  };
  struct Antenna {
    std::array<Mean, predictors> means;
    Mean last;  ///< z and v of the block before.
  };
  struct Tone {
    bool dc = false;
    double turns = 0;
    double drift = 0;  ///< Of `turns`, in a block.
    double phase = 0;  ///< In turns, at the next block.
    double steering_weight = 0;
    std::int64_t corrections = 0;
    std::vector<Antenna> antennas;
    std::array<double, predictors> errors{};
    std::size_t chosen = 0;
    int steady_blocks = 0;  ///< In a row, until they are enough.
    int idle_blocks = 0;    ///< In a row, in which it predicted 0.
    Heard heard;
  };

  /// Whether one of the first so many tones is at this frequency.
  [[nodiscard]] bool known(double turns, std::size_t among) const;
  [[nodiscard]] Mean measure(int tone, int antenna, double live) const;
  void mend(View residual, int index, std::span<const float> live);
  void update(int index, std::span<const float> live);
  void steer(Tone& tone, std::complex<double> turn) const;
  static void choose(Tone& tone, bool established);
  void drop_needless_tones();

  int block_;
  int slot_blocks_;
  std::vector<Tone> tones_;
  std::vector<Heard> ended_;
  Matrix phasors_;
  Matrix amplitudes_;
  Matrix sums_;    ///< (Parts x tones) x antennas.
  Matrix missed_;  ///< 1 x antennas
  std::vector<Complex> oscillator_;
};

}  // namespace gfrx
