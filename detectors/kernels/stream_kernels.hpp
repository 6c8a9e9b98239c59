// The arithmetic of a radio's stream. A row is a "frame": one sample of every antenna. So each lane
// of a vector holds one antenna, and no kernel shuffles.
//
// Unlike the other kernels these write whole vectors, row after row. So an output must not have
// columns to its right that matter, though its next row may follow at once.
#pragma once

#include <cstddef>
#include <span>

#include "detectors/kernels/matrix.hpp"

namespace gfrx {

/// The most floats that a kernel touches at once.
inline constexpr int widest_vector = 16;

/// `floats`, rounded up to whole vectors of that width.
[[nodiscard]] constexpr int whole_vectors(int floats) {
  return (floats + widest_vector - 1) / widest_vector * widest_vector;
}

/// out(r, c) = factors[r] in(r, c). `out` may be `in`, if that is a Matrix.
void turn_frames(View out, std::span<const Complex> factors, ConstView in);

/// The frames as pairs of I and Q, with the antennas interleaved.
void interleave_frames(std::span<Complex> out, ConstView in);

struct Admission {
  ConstView phasors;     ///< frames x tones. The first tone is DC, whose phasors are taken as 1.
  ConstView amplitudes;  ///< tones x antennas
  /// Frames are taken in groups of this many. An antenna that is constant over one is frozen.
  int group = 0;
  bool only_zeros_freeze = false;
  // By antenna; the kernel adds to them.
  std::span<float> frozen;  ///< Without zeros.
  std::span<float> not_finite;
};

/// A sample whose power is above this counts as not finite, since sums of such would overflow.
inline constexpr float absurd_power = 1e30F;

/// out = frames - phasors amplitudes, and 0 where a sample is frozen or not finite. `frames` has
/// the antennas interleaved, and `widest_vector` values may be read after its last.
void admit_frames(View out, const Complex* frames, const Admission& admission);

inline constexpr int median_segments = 16;

/// Cuts the rows into `median_segments` equal segments, each with a mean power in each column.
/// medians[c] is the ninth weakest of those, and lows[c] the third weakest.
void median_powers(std::span<float> medians, std::span<float> lows, ConstView in);

/// Sets to 0 each sample whose power is above its column's threshold. By column, it adds their
/// number to `blanked`, and that of the samples which are then not 0 to `live`.
void blank_frames(View frames, std::span<const float> thresholds, std::span<float> blanked,
                  std::span<float> live);

/// A low-pass filter h, tabulated between the samples. Row p of the table, for p up to and
/// including `phases`, holds h(k - p / phases) for k from 0 to taps - 1.
struct Polyphase {
  const float* table = nullptr;
  int taps = 0;  ///< A multiple of 4.
  int phases = 0;
  std::ptrdiff_t stride = 0;  ///< A multiple of `widest_vector`.
  float* scratch = nullptr;   ///< `stride` floats.
};

/// With first + r step = i + u for a whole i and 0 <= u < 1,
/// out(r, c) = sum over k of h(k - u) in(i + k, c), where h is linear between the table's rows.
void interpolate_frames(View out, ConstView in, const Polyphase& filter, double first, double step);

/// The DFT of each column of a Matrix, in place and unscaled. The rows are a power of two, N, and
/// roots[k] = exp(-2 pi j k / N). Bin k comes out in the row whose bits are those of k reversed.
void fft_columns(View data, std::span<const Complex> roots);
/// N times the inverse of that.
void inverse_fft_columns(View data, std::span<const Complex> roots);

/// sums[i stride + c] += weight |in(rows[i], c)|^2
void add_powers(float* sums, std::ptrdiff_t stride, ConstView in, std::span<const int> rows,
                float weight);
/// out[r] = sum over c of weights[c] |in(r, c)|^2
void weighted_row_energies(std::span<float> out, ConstView in, std::span<const float> weights);

}  // namespace gfrx
