// The conditioner alone: what it leaves of a signal, and of everything else.
#include "radio/conditioning/conditioner.hpp"

#include <gtest/gtest.h>

#include "detectors/air/units.hpp"
#include "tests/radio/air_scene.hpp"

namespace gfrx {
namespace {

Complex tone(double hz, double rate, std::size_t frame) {
  return Complex(std::polar(1.0, 2 * std::numbers::pi * hz / rate * static_cast<double>(frame)));
}

struct Conditioned {
  Conditioned(const AirScene& scene, std::span<const Complex> input, double tune_hz = 0,
              double doubt_hz = 50e3)
      : grid(scene.cells),
        conditioner(grid, {.sample_rate = scene.sample_rate, .tune_hz = tune_hz}, log) {
    conditioner.expect(scene.frequency_hz, doubt_hz);
    // In pieces that end within frames.
    for (std::size_t first = 0; first < input.size(); first += 7001) {
      conditioner.push(input.subspan(first, std::min<std::size_t>(7001, input.size() - first)));
    }
    conditioner.flush();
  }

  [[nodiscard]] std::vector<Complex> antenna(int index) {
    std::vector<Complex> values(conditioner.samples().end());
    conditioner.samples().read(values, 0, index);
    return values;
  }

  /// The power of the difference from `wanted` on the last antenna, less a margin at each end.
  [[nodiscard]] double error_db(const std::function<Complex(std::size_t)>& wanted,
                                std::size_t margin = 0) {
    const std::vector<Complex> values = antenna(grid.antennas - 1);
    double sum = 1e-30;
    for (std::size_t frame = margin; frame + margin < values.size(); ++frame) {
      sum += std::norm(values[frame] - wanted(frame));
    }
    return db_from_power(sum / static_cast<double>(values.size() - 2 * margin));
  }

  Grid grid;
  StreamLog log;
  Conditioner conditioner;
};

std::function<Complex(std::size_t)> last_antenna(const AirScene& scene) {
  return [&scene](std::size_t frame) { return scene.values[(frame + 1) * scene.antennas - 1]; };
}

/// An error of -16.3 dB of the noise in the cell's band would cost 0.1 dB.
TEST(Conditioner, ChangesACleanSignalByFarLessThanItsNoise) {
  const auto every_third = [](int slot) { return slot % 3 == 1; };
  constexpr unsigned seeds = 6;
  double mean_share = 0;
  for (unsigned seed = 1; seed <= seeds; ++seed) {
    std::array scenes{AirScene{.slots = 40, .busy = every_third, .snr_db = 4},
                      AirScene{.slots = 40, .busy = every_third, .snr_db = 50},
                      AirScene{.cell_count = 3, .antennas = 3, .active = 2, .snr_db = 10},
                      AirScene{.subcarriers = 1, .slots = 4, .active = 3, .frequency_hz = 9e3}};
    for (AirScene& scene : scenes) {
      scene.seed = seed;
      scene.record();
      Conditioned out(scene, scene.values);
      const double noise_db = -scene.snr_db + db_from_power(scene.subcarriers / 128.0);
      const double share_db = out.error_db(last_antenna(scene)) - noise_db;
      EXPECT_LT(share_db, -16.3) << scene.snr_db;
      mean_share += power_from_db(share_db) / seeds / static_cast<double>(scenes.size());
      EXPECT_EQ(out.log.samples, scene.values.size());
      EXPECT_EQ(out.log.blanked_samples, 0);
      EXPECT_TRUE(out.conditioner.interference().spurs.empty());
    }
  }
  EXPECT_LT(db_from_power(mean_share), -28);
}

TEST(Conditioner, ResamplesAndTunesWithoutDelayOrDistortion) {
  for (const double rate : {0.5e6, 1.92e6, 2e6, 10e6}) {
    AirScene scene{.antennas = 2, .sample_rate = rate};
    std::mt19937 random(1);
    scene.make_cells(random);
    // A sweep across the cell, too fast to be taken for a tone.
    const auto sweep = [](double time_s) {
      return Complex(std::polar(1.0, 2 * std::numbers::pi * time_s * (-80e3 + 2e7 * time_s)));
    };
    std::vector<Complex> input;
    for (std::size_t frame = 0; static_cast<double>(frame) < 0.004 * rate; ++frame) {
      input.insert(input.end(), 2,
                   sweep(static_cast<double>(frame) / rate) * tone(120e3, rate, frame));
    }
    Conditioned out(scene, input, 120e3, 0);
    EXPECT_EQ(out.conditioner.samples().end(), 7680);
    const auto wanted = [&](std::size_t frame) {
      return sweep(static_cast<double>(frame) / 1.92e6);
    };
    EXPECT_LT(out.error_db(wanted, 100), -69) << rate;
  }
}

TEST(Conditioner, TakesOutASpurANeighbourAndImpulsesAndSaysSo) {
  AirScene scene{.antennas = 2, .slots = 60, .busy = [](int slot) { return slot % 2 == 1; }};
  scene.record();
  std::vector<Complex> input = scene.values;
  for (std::size_t at = 0; at < input.size(); ++at) {
    const std::size_t frame = at / 2;
    const float wobble = 8 * std::sin(static_cast<float>(frame) / 200);
    input[at] += Complex(7, 1) + 3.F * tone(41e3, 1.92e6, frame) +
                 30.F * std::polar(1.F, wobble) * tone(-400e3, 1.92e6, frame);
    input[at] += at % 2000 == 1000 ? 3000 : 0;
    input[at] = at % 2 == 0 && frame / 1920 == 30 ? Complex(50, 50) : input[at];
  }
  Conditioned out(scene, input);
  EXPECT_LT(out.error_db(last_antenna(scene), 1000), -21);

  const Interference found = out.conditioner.interference();
  ASSERT_EQ(found.spurs.size(), 1);
  EXPECT_NEAR(found.spurs[0].frequency_hz, 41e3, 2);
  EXPECT_NEAR(found.neighbour.frequency_hz, -400e3, 20e3);
  EXPECT_GT(found.neighbour.share, 0.99);
  EXPECT_NEAR(found.impulse_share[0], 1e-3, 1e-4);
  EXPECT_NEAR(found.frozen_share[0], 1.0 / 60, 1e-4);
  EXPECT_EQ(found.impulse_share[1] + found.frozen_share[1], 0);
}

}  // namespace
}  // namespace gfrx
