// Transforms of any length against KissFFT, and the buffer that feeds them.
#include "radio/ofdm/column_fft.hpp"

#include <gtest/gtest.h>

#include "radio/ofdm/fft.hpp"
#include "radio/ofdm/sample_buffer.hpp"
#include "simulator/channels/random.hpp"

namespace gfrx {
namespace {

TEST(ColumnFft, AgreesWithKissFft) {
  Random random(1);
  for (const int size : {2, 3, 12, 64, 96, 127, 512, 1536}) {
    ColumnFft fft(size, 3);
    std::vector<Complex> samples(size);
    for (int n = 0; n < size; ++n) {
      samples[n] = random.gaussian();
      fft.data().set(n, 2, samples[n]);
    }
    fft.forward();
    std::vector<Complex> bins(size);
    Fft(size).transform(bins, samples);
    float error = 0;
    for (int k = 0; k < size; ++k) {
      error += std::norm(fft.data()(fft.row(k - size), 2) - bins[k]);
    }
    EXPECT_LT(std::sqrt(error) / static_cast<float>(size), 5e-7) << size;
  }
}

TEST(SampleBuffer, ReadsAcrossPagesAndGivesZerosBeyondThem) {
  constexpr int antennas = 5;
  SampleBuffer buffer(antennas);
  buffer.restart(100);
  buffer.append(5000, [](int done, View part) {
    for (int at = 0; at < part.rows * antennas; ++at) {
      const int row = at / antennas;
      part.set(row, at % antennas, Complex(100 + done + row, at % antennas));
    }
  });
  buffer.commit(4000);
  buffer.release(2000);
  EXPECT_GT(buffer.begin(), 100);
  EXPECT_LE(buffer.begin(), 2000);

  const SampleBuffer excerpt = buffer.excerpt(2000, 9000);
  const Matrix out(2020, 2);
  excerpt.read(out, 1990, std::vector<Complex>(out.rows, 2), 3);
  for (int row = 0; row < out.rows; ++row) {
    const int frame = 1990 + row;
    ASSERT_EQ(out(row, 1), frame >= 2000 && frame < 4000 ? Complex(2 * frame, 8) : 0) << frame;
  }
}

}  // namespace
}  // namespace gfrx
