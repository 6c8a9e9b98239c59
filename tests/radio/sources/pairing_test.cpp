// Whether I and Q are paired rightly, on every kind of stream that the bridge takes.
#include <gtest/gtest.h>

#include "support/formats/gnuradio_pairing.hpp"
#include "tests/radio/air_scene.hpp"

namespace gfrx {
namespace {

std::vector<Complex> mispaired(std::span<const Complex> values) {
  std::vector<Complex> shifted;
  for (std::size_t at = 0; at + 1 < values.size(); ++at) {
    shifted.emplace_back(values[at].imag(), values[at + 1].real());
  }
  return shifted;
}

void expect_told_apart(std::span<const Complex> values, SlotShape shape) {
  EXPECT_FALSE(PairingCheck(shape).wrong(values)) << shape.antennas << " antennas";
  EXPECT_TRUE(PairingCheck(shape).wrong(mispaired(values))) << shape.antennas << " antennas";
}

TEST(Pairing, OfACarriersSamples) {
  for (const int antennas : {1, 2, 8}) {
    AirScene scene{.antennas = antennas, .snr_db = 20, .frequency_hz = 100e3};
    scene.record();
    expect_told_apart(scene.values, {antennas, 1920});
  }
}

TEST(Pairing, OfSlotsWithDc) {
  std::mt19937 random(1);
  std::normal_distribution<float> normal;
  for (const int antennas : {1, 2, 16}) {
    std::vector<Complex> values;
    std::vector<Complex> channel(antennas);
    for (int symbol = 0; symbol < 60 * 128; ++symbol) {
      const Complex sent =
          std::polar(1.F, std::numbers::pi_v<float> / 2 * static_cast<float>(random() % 4));
      for (Complex& gain : channel) {
        gain = symbol % 128 == 0 ? std::polar(8.F, 9 * normal(random)) : gain;
        values.push_back(gain * sent +
                         Complex(normal(random), normal(random) + (antennas > 1 ? 20.F : 0.F)));
      }
    }
    expect_told_apart(values, {antennas, 128});
  }
}

TEST(Pairing, NoiseIsLeftAlone) {
  std::mt19937 random(1);
  std::normal_distribution<float> normal;
  std::vector<Complex> noise(1 << 20);
  std::ranges::generate(noise, [&] { return Complex(normal(random), normal(random)); });
  EXPECT_FALSE(PairingCheck({1, 64}).wrong(noise));
  EXPECT_FALSE(PairingCheck({4, 64}).wrong(noise));
}

}  // namespace
}  // namespace gfrx
