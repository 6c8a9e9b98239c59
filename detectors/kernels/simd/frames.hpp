// Mixing, resampling and the powers of frames.
#pragma once

#include "detectors/kernels/simd/vector.hpp"
#include "detectors/kernels/stream_kernels.hpp"

namespace gfrx::GFRX_SIMD {

GFRX_INLINE Pack operator-(Pack a, Pack b) { return {a.re - b.re, a.im - b.im}; }

/// numbers[index] in every lane.
GFRX_INLINE Pack splat(const Complex* numbers, std::ptrdiff_t index) {
  const auto* parts = reinterpret_cast<const float*>(numbers + index);
  return {splat(parts[0]), splat(parts[1])};
}

/// From a list by antenna, which has no room after its end. The other lanes are 0.
GFRX_INLINE Floats load_antennas(const float* list, int antennas, int col) {
  if (col + width <= antennas) {
    return load(list + col);
  }
  Floats value{};
  std::memcpy(&value, list + col, (antennas - col) * sizeof(float));
  return value;
}

GFRX_INLINE void store_antennas(float* list, int antennas, int col, Floats value) {
  if (col + width <= antennas) {
    store(list + col, value);
  } else {
    std::memcpy(list + col, &value, (antennas - col) * sizeof(float));
  }
}

GFRX_INLINE void add_to_antennas(float* list, int antennas, int col, Floats value) {
  store_antennas(list, antennas, col, load_antennas(list, antennas, col) + value);
}

static void turn_frames(View out, std::span<const Complex> factors, ConstView in) {
  for (int row = 0; row < out.rows; ++row) {
    const Pack factor = splat(factors.data(), row);
    for (int col = 0; col < out.cols; col += width) {
      store_whole(out, row, col, factor * load(in, row, col));
    }
  }
}

static void interleave_frames(std::span<Complex> out, ConstView in) {
  auto* const pairs = reinterpret_cast<float*>(out.data());
  const auto floats = static_cast<std::ptrdiff_t>(2 * out.size());
  for (int row = 0; row < in.rows; ++row) {
    for (int col = 0; col < in.cols; col += width) {
      const Pack x = load(in, row, col);
      const Floats both[] = {zip<0>(x.re, x.im, Lanes{}), zip<1>(x.re, x.im, Lanes{})};
      const std::ptrdiff_t at = 2 * (static_cast<std::ptrdiff_t>(row) * in.cols + col);
      if (at + 2 * width <= floats) {
        store(pairs + at, both[0]);
        store(pairs + at + width, both[1]);
      } else {
        std::memcpy(pairs + at, both, (floats - at) * sizeof(float));
      }
    }
  }
}

static void interpolate_frames(View out, ConstView in, const Polyphase& filter, double first,
                               double step) {
  float* const taps = filter.scratch;
  const int count = filter.taps;
  for (int row = 0; row < out.rows; ++row) {
    const double place = first + row * step;
    const auto index = static_cast<int>(place);
    const double phase = (place - index) * filter.phases;
    const int whole = smaller(static_cast<int>(phase), filter.phases - 1);
    const Floats part = splat(static_cast<float>(phase - whole));
    const float* before = filter.table + whole * filter.stride;
    for (int k = 0; k < count; k += width) {
      const Floats tap = load(before + k);
      store(taps + k, tap + part * (load(before + filter.stride + k) - tap));
    }
    for (int col = 0; col < out.cols; col += width) {
      Pack sums[4] = {};  // Apart, so that no sum waits for the one before.
      for (int k = 0; k < count; k += 4) {
        GFRX_UNROLL
        for (int lag = 0; lag < 4; ++lag) {
          sums[lag] = sums[lag] + taps[k + lag] * load(in, index + k + lag, col);
        }
      }
      store_whole(out, row, col, (sums[0] + sums[1]) + (sums[2] + sums[3]));
    }
  }
}

static void add_powers(float* sums, std::ptrdiff_t stride, ConstView in, std::span<const int> rows,
                       float weight) {
  for (const int row : rows) {
    for (int col = 0; col < in.cols; col += width) {
      store(sums + col, load(sums + col) + weight * load(in, row, col).energy());
    }
    sums += stride;
  }
}

/// Lane i of the result is the sum of all lanes of terms[i]. It spoils `terms`.
GFRX_INLINE Floats sum_each(Floats* terms) {
  GFRX_UNROLL
  for (int count = width / 2; count > 0; count /= 2) {
    GFRX_UNROLL
    for (std::ptrdiff_t i = 0; i < count; ++i) {
      terms[i] = unzip<0>(terms[2 * i], terms[2 * i + 1], Lanes{}) +
                 unzip<1>(terms[2 * i], terms[2 * i + 1], Lanes{});
    }
  }
  return terms[0];
}

static void weighted_row_energies(std::span<float> out, ConstView in,
                                  std::span<const float> weights) {
  for (int row = 0; row < in.rows; row += width) {
    Floats terms[width] = {};
    for (int col = 0; col < in.cols; col += width) {
      const Floats weight = load_antennas(weights.data(), in.cols, col);
      const Ints inside = lane_index < in.cols - col;
      GFRX_UNROLL
      for (int i = 0; i < width; ++i) {
        const Floats energy = load(in, smaller(row + i, in.rows - 1), col).energy();
        terms[i] += inside ? weight * energy : Floats{};
      }
    }
    store_antennas(out.data(), in.rows, row, sum_each(terms));
  }
}

}  // namespace gfrx::GFRX_SIMD
