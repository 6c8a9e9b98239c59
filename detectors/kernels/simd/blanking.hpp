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

/// The lanes that are not frozen over `rows` frames. Noise shows that within a frame or two.
GFRX_INLINE Ints moving_lanes(const Complex* frames, int rows, int antennas, int lanes) {
  const Pack head = load_pairs(frames);
  Ints moving = lane_index >= lanes;
  for (int row = 1; row < rows && sum(to_floats(~moving)) < 0; ++row) {
    const Pack x = load_pairs(frames + static_cast<std::ptrdiff_t>(row) * antennas);
    moving |= (x.re != head.re) | (x.im != head.im);
  }
  return moving;
}

static void admit_frames(View out, const Complex* frames, const Admission& admission) {
  const ConstView phasors = admission.phasors;
  const ConstView amplitudes = admission.amplitudes;
  const int group = admission.group;
  const std::ptrdiff_t antennas = out.cols;
  for (int first = 0; first < out.rows; first += group) {
    for (int col = 0; col < out.cols; col += width) {
      const Complex* head = frames + first * antennas + col;
      const Ints audible = load_pairs(head).energy() != 0;
      Ints live = moving_lanes(head, group, out.cols, out.cols - col);
      live |= admission.only_zeros_freeze ? audible : Ints{};
      Ints finite_count{};
      for (int row = first; row < first + group; ++row) {
        Pack x = load_pairs(frames + row * antennas + col);
        const Ints finite = x.energy() < absurd_power;
        for (int tone = 0; tone < amplitudes.rows; ++tone) {
          const std::ptrdiff_t at = row * phasors.stride + tone;
          x = x -
              Pack{splat(phasors.real[at]), splat(phasors.imag[at])} * load(amplitudes, tone, col);
        }
        finite_count -= finite;
        store_whole(out, row, col, where(live & finite, x));
      }
      const Floats frozen = to_floats(~live & audible & finite_count);
      const Floats not_finite = to_floats(group - finite_count);
      if (sum(frozen + not_finite) > 0) {
        add_to_antennas(admission.frozen.data(), out.cols, col, frozen);
        add_to_antennas(admission.not_finite.data(), out.cols, col, not_finite);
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
