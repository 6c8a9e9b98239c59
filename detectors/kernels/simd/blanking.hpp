// The first touch of a stream: taking out tones, and setting to zero what is no signal.
#pragma once

#include "detectors/kernels/simd/frames.hpp"

namespace gfrx::GFRX_SIMD {

GFRX_INLINE Pack load_pairs(const Complex* pairs) {
  const Floats a = load(pairs);
  const Floats b = load(pairs + width / 2);
  return {unzip<0>(a, b, Lanes{}), unzip<1>(a, b, Lanes{})};
}

GFRX_INLINE Pack where(Ints mask, Pack value) {
  return {mask ? value.re : Floats{}, mask ? value.im : Floats{}};
}

GFRX_INLINE bool any(Ints mask) {
  using Halves = std::uint64_t __attribute__((vector_size(4 * width)));
  std::uint64_t bits = 0;
  GFRX_UNROLL
  for (int index = 0; index < width / 2; ++index) {
    bits |= bits_as<Halves>(mask)[index];
  }
  return bits != 0;
}

/// The lanes that are constant over `rows` frames. Noise shows within a frame or two that none is.
GFRX_INLINE Ints constant_lanes(const Complex* frames, int rows, std::ptrdiff_t antennas,
                                int lanes) {
  const Pack head = load_pairs(frames);
  Ints constant = lane_index < lanes;
  for (int row = 1; row < rows; ++row) {
    const Pack x = load_pairs(frames + row * antennas);
    constant &= (x.re == head.re) & (x.im == head.im);
    if (!any(constant)) {
      break;
    }
  }
  return constant;
}

/// One vector of antennas in one group of frames. It takes no notice of what is frozen or not
/// finite, and gives the sum of the powers.
GFRX_INLINE Floats subtract_tones(View out, const Complex* frames, ConstView phasors,
                                  ConstView amplitudes, int first, int rows, int col) {
  const std::ptrdiff_t antennas = out.cols;
  const Pack dc = load(amplitudes, 0, col);
  Floats total{};
  for (int row = first; row < first + rows; ++row) {
    const Pack x = load_pairs(frames + row * antennas + col);
    total += x.energy();
    store_whole(out, row, col, x - dc);
  }
  for (int tone = 1; tone < amplitudes.rows; ++tone) {
    const Pack amplitude = load(amplitudes, tone, col);
    for (int row = first; row < first + rows; ++row) {
      const std::ptrdiff_t at = row * phasors.stride + tone;
      const Pack phasor{splat(phasors.real[at]), splat(phasors.imag[at])};
      store_whole(out, row, col, load(out, row, col) - phasor * amplitude);
    }
  }
  return total;
}

/// The rare rest of the same.
GFRX_INLINE void zero_faults(View out, const Complex* frames, const Admission& admission,
                             Ints constant, int first, int col) {
  const std::ptrdiff_t antennas = out.cols;
  const Ints audible = load_pairs(frames + first * antennas + col).energy() != 0;
  const Ints frozen = admission.only_zeros_freeze ? constant & ~audible : constant;
  Ints finite_count{};
  for (int row = first; row < first + admission.group; ++row) {
    const Ints finite = load_pairs(frames + row * antennas + col).energy() < absurd_power;
    finite_count -= finite;
    store_whole(out, row, col, where(finite & ~frozen, load(out, row, col)));
  }
  add_to_antennas(admission.frozen.data(), out.cols, col,
                  to_floats(frozen & audible & finite_count));
  add_to_antennas(admission.not_finite.data(), out.cols, col,
                  to_floats(admission.group - finite_count));
}

static void admit_frames(View out, const Complex* frames, const Admission& admission) {
  const int group = admission.group;
  const std::ptrdiff_t antennas = out.cols;
  for (int first = 0; first < out.rows; first += group) {
    for (int col = 0; col < out.cols; col += width) {
      const Floats total =
          subtract_tones(out, frames, admission.phasors, admission.amplitudes, first, group, col);
      const Ints constant =
          constant_lanes(frames + first * antennas + col, group, antennas, out.cols - col);
      if (any(constant | ~(total < absurd_power))) {
        zero_faults(out, frames, admission, constant, first, col);
      }
    }
  }
}

static void median_powers(std::span<float> medians, std::span<float> lows, ConstView in) {
  const int length = in.rows / median_segments;
  for (int col = 0; col < in.cols; col += width) {
    Floats energies[median_segments] = {};
    for (int row = 0; row < length; ++row) {
      GFRX_UNROLL
      for (int segment = 0; segment < median_segments; ++segment) {
        energies[segment] += load(in, segment * length + row, col).energy();
      }
    }
    // Odd-even transposition sorts n values in n rounds.
    for (int round = 0; round < median_segments / 2; ++round) {
      GFRX_UNROLL
      for (int pair = 0; pair < median_segments - 1; ++pair) {
        const int low = 2 * pair % (median_segments - 1);
        const Floats least = smaller(energies[low], energies[low + 1]);
        energies[low + 1] = larger(energies[low], energies[low + 1]);
        energies[low] = least;
      }
    }
    const float scale = 1 / static_cast<float>(length);
    store_antennas(medians.data(), in.cols, col, scale * energies[median_segments / 2]);
    store_antennas(lows.data(), in.cols, col, scale * energies[2]);
  }
}

static void blank_frames(View frames, std::span<const float> thresholds, std::span<float> blanked,
                         std::span<float> live) {
  for (int col = 0; col < frames.cols; col += width) {
    const Floats threshold = load_antennas(thresholds.data(), frames.cols, col);
    Ints kept_count{};
    Ints live_count{};
    for (int row = 0; row < frames.rows; ++row) {
      const Pack x = load(frames, row, col);
      const Floats energy = x.energy();
      const Ints kept = energy <= threshold;
      kept_count -= kept;
      live_count -= kept & (energy > 0);
      store_whole(frames, row, col, where(kept, x));
    }
    add_to_antennas(blanked.data(), frames.cols, col, to_floats(frames.rows - kept_count));
    add_to_antennas(live.data(), frames.cols, col, to_floats(live_count));
  }
}

}  // namespace gfrx::GFRX_SIMD
