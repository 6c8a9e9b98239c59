#include "simulator/town/radio_link.hpp"

#include <gtest/gtest.h>

#include <numbers>

#include "simulator/town/converter.hpp"
#include "simulator/town/mast_antennas.hpp"

namespace gfrx::town {
namespace {

const Carrier town_carrier{1, 240e3, 64, {8}, 869.525e6};
const Paths two_paths{{6.1e-6, 13.7e-6}, {{1, 0}, {0, 0.5F}, {-0.3F, 0.2F}, {0.7F, 0}}};

std::complex<double> turned(double turns) { return std::polar(1.0, 2 * std::numbers::pi * turns); }

std::vector<Complex> steady_tone(double hertz, int samples) {
  std::vector<Complex> tone(samples);
  for (int n = 0; n < samples; ++n) {
    tone[n] = turned(hertz * n / town_carrier.sample_rate);
  }
  return tone;
}

// A tone stays a tone, so what arrives is known at any time, without interpolation.
TEST(RadioLink, CarriesAToneAsItsEquationSays) {
  const Crystal sender{0.25, 20e-6};
  const Crystal receiver{0.1234567, -9e-6};
  for (const double hertz : {-110e3, -20e3, 52.5e3, 60e3}) {
    const std::vector<Complex> tone = steady_tone(hertz, 30'000);
    RadioLink link(town_carrier, {sender, 0, tone}, two_paths, 3, receiver);
    const double air_hz = hertz * (1 + sender.error) + *town_carrier.frequency * sender.error;
    const double tuned_hz = *town_carrier.frequency * receiver.error;
    for (std::int64_t first = link.begin() + 30; first + 200 < link.end(); first += 1111) {
      const auto blocks = link.receive(first);
      for (int index = 0; index < 2 * RadioLink::block_samples; ++index) {
        const int antenna = index % 2;
        const int n = index / 2;
        const double time_s =
            receiver.time_s(first + n, town_carrier.sample_rate) - sender.origin_s;
        std::complex<double> expected;
        for (int path = 0; path < 2; ++path) {
          expected += 3.0 * std::complex<double>(two_paths.gains[2 * antenna + path]) *
                      turned(air_hz * (time_s - two_paths.delays_s[path]) - tuned_hz * time_s);
        }
        const std::complex<double> value(blocks[antenna].real[n], blocks[antenna].imag[n]);
        // The slip in half a block and the sinc's table allow 0.0052 radians, on up to 4.5.
        ASSERT_LT(std::abs(value - expected), 0.024) << hertz << " Hz, sample " << first + n;
      }
    }
  }
}

TEST(MastAntennas, AddsNoiseRoundsAndClips) {
  const std::vector<Complex> tone = steady_tone(0, 1000);
  MastAntennas mast(2, Random(1));
  RadioLink link(town_carrier, {{}, 20'000, tone}, two_paths, 1e5, {});
  mast.add(link);
  double power = 0;
  for (const Complex value : mast.take(19'900)) {
    const float steps = value.real() * float{full_scale};
    ASSERT_NEAR(steps, std::round(steps), 1e-3);
    power += std::norm(value * float{full_scale}) / (2 * 19'900);
  }
  EXPECT_NEAR(std::sqrt(power), noise_steps, 0.15);
  EXPECT_EQ(mast.take(20'500).end()[-2], Complex(1, 1));
}

}  // namespace
}  // namespace gfrx::town
