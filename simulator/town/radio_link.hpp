// What one radio's samples become in another. A radio's crystal, with the error e, drives both its
// sample clock and its carrier. With x the sender's samples, joined smoothly, antenna a gets
//
//     y_a(t) = sum over paths p of g_ap z(t - delay_p) exp(-2 pi j frequency e_receiver t),
//     z(t)   = x(t) exp(2 pi j frequency e_sender t),
//
// at the times of the receiver's own samples.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "simulator/town/site.hpp"

namespace gfrx::town {

/// A radio takes sample n at origin_s + n / (sample_rate (1 + error)), in the beacon's time.
struct Crystal {
  double origin_s = 0;
  double error = 0;

  [[nodiscard]] double time_s(double sample, double sample_rate) const {
    return origin_s + sample / (sample_rate * (1 + error));
  }
  [[nodiscard]] double sample(double time_s, double sample_rate) const {
    return (time_s - origin_s) * sample_rate * (1 + error);
  }
};

/// Samples that a radio sends, with silence before and after.
struct Burst {
  Crystal crystal;
  std::int64_t first = 0;
  std::span<const Complex> samples;
};

class RadioLink {
 public:
  /// The filter is worked out once for so many samples. In half of them two clocks 40 ppm apart
  /// slip by 0.003 of a sample, which is an error below -44 dB.
  static constexpr int block_samples = 128;
  struct Block {
    std::array<float, block_samples> real;
    std::array<float, block_samples> imag;
  };

  /// The carrier has a frequency. The burst's samples must outlive the link.
  RadioLink(const Carrier& carrier, const Burst& burst, Paths paths, double amplitude,
            const Crystal& receiver);

  /// The receiver's samples that the burst reaches are those from begin() up to end().
  [[nodiscard]] std::int64_t begin() const { return begin_; }
  [[nodiscard]] std::int64_t end() const { return end_; }
  /// A block for each antenna, from this sample of the receiver on. Valid until the next call.
  [[nodiscard]] std::span<const Block> receive(std::int64_t first);

 private:
  void make_filters(double fraction, Complex factor);
  void read_burst(std::int64_t first);

  double sample_rate_;
  Burst burst_;
  Paths paths_;
  float amplitude_;
  Crystal receiver_;
  double first_delay_s_;
  double radians_a_sample_;  ///< Of the sender, for the difference between the carriers.
  int taps_;
  std::int64_t begin_;
  std::int64_t end_;

  std::vector<Complex> turns_;    ///< By that difference, over one block's input.
  std::vector<Complex> filters_;  ///< By antenna, and then by tap.
  std::vector<float> real_;       ///< One block's input.
  std::vector<float> imag_;
  std::vector<Block> blocks_;
};

}  // namespace gfrx::town
