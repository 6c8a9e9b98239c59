// The kernels of a radio's stream, on each instruction set, against plain sums in double precision.
#include "detectors/kernels/stream_kernels.hpp"

#include <algorithm>
#include <numbers>

#include "tests/detectors/kernels/each_instruction_set.hpp"
#include "tests/detectors/reference.hpp"

namespace gfrx {
namespace {

using reference::Dense;
using reference::matrix_of;
using reference::relative_error;

void for_each_array(const std::function<void(int antennas, Random& random)>& test) {
  on_each_instruction_set([&] {
    Random random(1);
    for (const int antennas : {1, 3, 16, 21}) {
      SCOPED_TRACE(antennas);
      test(antennas, random);
    }
  });
}

std::vector<Complex> interleaved(const Dense& frames) {
  std::vector<Complex> values;
  values.reserve(frames.size());
  for (Eigen::Index at = 0; at < frames.size(); ++at) {
    values.emplace_back(frames(at / frames.cols(), at % frames.cols()));
  }
  return values;
}

TEST(StreamKernels, TurnAndInterleaveFrames) {
  for_each_array([](int antennas, Random& random) {
    const Dense x = reference::gaussian(9, antennas, random);
    const Dense factors = reference::gaussian(9, 1, random);
    // Rows without padding, as in the front end's buffer.
    const Matrix page(1, 9 * antennas + widest_vector);
    const View out{page.real, page.imag, 9, antennas, antennas};
    turn_frames(out, interleaved(factors), matrix_of(x));
    EXPECT_LT(relative_error(out, x.cwiseProduct(factors.replicate(1, antennas))), 1e-6);

    std::vector<Complex> values(x.size());
    interleave_frames(values, matrix_of(x));
    EXPECT_EQ(values, interleaved(x));
  });
}

TEST(StreamKernels, AdmitFrames) {
  for_each_array([](int antennas, Random& random) {
    const int last = antennas - 1;
    Dense x = reference::gaussian(32, antennas, random);
    x.block(8, last, 8, 1).setConstant({3, 4});
    x.block(16, 0, 8, 1).setZero();
    x.block(25, 0, 7, 1).setConstant(2);  // Not a whole group.
    x(2, 0) = NAN;
    x(3, 0) = {0, 1e20};
    Dense phasors = reference::gaussian(32, 2, random);
    phasors.col(0).setOnes();
    const Dense amplitudes = reference::gaussian(2, antennas, random);
    std::vector<Complex> values = interleaved(x);
    values.resize(values.size() + widest_vector, NAN);

    for (const bool only_zeros : {false, true}) {
      Dense expected = x - reference::times(phasors, amplitudes);
      expected.block(8, last, only_zeros ? 0 : 8, 1).setZero();
      expected.block(16, 0, 8, 1).setZero();
      expected.block(2, 0, 2, 1).setZero();
      std::vector<float> frozen(antennas);
      std::vector<float> not_finite(antennas);
      const Matrix out(32, antennas);
      admit_frames(out, values.data(),
                   {matrix_of(phasors), matrix_of(amplitudes), 8, only_zeros, frozen, not_finite});
      EXPECT_LT(relative_error(out, expected), 1e-6);
      for (int antenna = 0; antenna < antennas; ++antenna) {
        EXPECT_EQ(frozen[antenna], antenna == last && !only_zeros ? 8 : 0);
        EXPECT_EQ(not_finite[antenna], antenna == 0 ? 2 : 0);
      }
    }
  });
}

TEST(StreamKernels, MedianPowersAndBlanking) {
  for_each_array([](int antennas, Random& random) {
    const Dense x = reference::gaussian(3 * median_segments, antennas, random);
    const Matrix frames = matrix_of(x);
    std::vector<float> medians(antennas);
    std::vector<float> lows(antennas);
    median_powers(medians, lows, frames);
    std::vector<float> blanked(antennas, 1);
    std::vector<float> live(antennas, 1);
    blank_frames(frames, medians, blanked, live);

    Dense expected = x;
    for (int antenna = 0; antenna < antennas; ++antenna) {
      std::vector<double> powers(median_segments);
      double kept = 0;
      for (int row = 0; row < x.rows(); ++row) {
        powers[row / 3] += std::norm(x(row, antenna)) / 3;
        const bool keep = std::norm(x(row, antenna)) <= medians[antenna];
        expected(row, antenna) *= keep ? 1 : 0;
        kept += keep ? 1 : 0;
      }
      std::ranges::sort(powers);
      EXPECT_NEAR(medians[antenna], powers[8], 1e-6);
      EXPECT_EQ(live[antenna], 1 + kept);
      EXPECT_EQ(blanked[antenna], 1 + 3 * median_segments - kept);
      EXPECT_NEAR(lows[antenna], powers[2], 1e-6);
    }
    EXPECT_LT(relative_error(frames, expected), 1e-6);
  });
}

TEST(StreamKernels, InterpolateFrames) {
  for_each_array([](int antennas, Random& random) {
    constexpr int taps = 20;
    constexpr int phases = 3;
    constexpr int stride = 32;
    std::vector<float> table((phases + 2) * stride);
    std::ranges::generate(table, [&] { return random.gaussian().real(); });
    const Dense x = reference::gaussian(40, antennas, random);
    Dense expected = Dense::Zero(11, antennas);
    for (int row = 0; row < expected.rows(); ++row) {
      const double place = 0.4 + 1.37 * row;
      const double phase = (place - std::floor(place)) * phases;
      const double part = phase - std::floor(phase);
      for (int k = 0; k < taps; ++k) {
        const float* tap = &table[static_cast<int>(phase) * stride + k];
        expected.row(row) +=
            ((1 - part) * tap[0] + part * tap[stride]) * x.row(static_cast<int>(place) + k);
      }
    }
    const Matrix out(11, antennas);
    interpolate_frames(out, matrix_of(x),
                       {table.data(), taps, phases, stride, &table[(phases + 1) * stride]}, 0.4,
                       1.37);
    EXPECT_LT(relative_error(out, expected), 1e-6);
  });
}

TEST(StreamKernels, FftColumns) {
  for_each_array([](int antennas, Random& random) {
    for (int size = 1; size <= 128; size *= 2) {
      const auto root = [size](Eigen::Index k) {
        return std::polar(1.0, -2 * std::numbers::pi * static_cast<double>(k) / size);
      };
      std::vector<Complex> roots;
      Dense transform(size, size);
      for (int row = 0; row < size; ++row) {
        roots.emplace_back(root(row));
        int k = 0;
        for (int bit = 1; bit < size; bit *= 2) {
          k = 2 * k + row / bit % 2;
        }
        for (int n = 0; n < size; ++n) {
          transform(row, n) = root(k * n);
        }
      }
      const Dense x = reference::gaussian(size, antennas, random);
      const Matrix data = matrix_of(x);
      fft_columns(data, roots);
      EXPECT_LT(relative_error(data, reference::times(transform, x)), 3e-7) << size;
      inverse_fft_columns(data, roots);
      EXPECT_LT(relative_error(data, size * x), 3e-7) << size;
    }
  });
}

TEST(StreamKernels, Powers) {
  for_each_array([](int antennas, Random& random) {
    const Dense x = reference::gaussian(19, antennas, random);
    constexpr int stride = 32;
    std::vector<float> sums(2 * stride, 1);
    add_powers(sums.data(), stride, matrix_of(x), std::vector{7, 2}, 3);
    std::vector<float> weights;
    Eigen::VectorXd expected = Eigen::VectorXd::Zero(19);
    for (int antenna = 0; antenna < antennas; ++antenna) {
      EXPECT_NEAR(sums[antenna], 1 + 3 * std::norm(x(7, antenna)), 1e-5);
      EXPECT_NEAR(sums[stride + antenna], 1 + 3 * std::norm(x(2, antenna)), 1e-5);
      weights.push_back(std::norm(random.gaussian()));
      expected += weights.back() * x.col(antenna).cwiseAbs2();
    }
    std::vector<float> energies(19);
    weighted_row_energies(energies, matrix_of(x), weights);
    for (int row = 0; row < 19; ++row) {
      EXPECT_NEAR(energies[row] / expected[row], 1, 1e-6);
    }
  });
}

}  // namespace
}  // namespace gfrx
