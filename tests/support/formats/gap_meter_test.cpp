#include "support/formats/gap_meter.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <random>

namespace gfrx {
namespace {

/// A radio in real time, whose driver's clock runs at `speed`.
struct StampedRadio {
  static constexpr double rate = 2e6;
  using Notice = GapMeter::Notice;

  /// Plays `played` frames, loses `lost`, and stamps the next.
  std::optional<std::uint64_t> stamp(std::uint64_t played, std::uint64_t lost, Notice notice) {
    delivered += played;
    seconds += static_cast<double>(played + lost) / rate;
    const std::chrono::nanoseconds host(std::llround(seconds * 1e9));
    meter.arrive(GapMeter::Clock::time_point(host), static_cast<double>(played) / rate);
    const double time = 1000 + speed * seconds + error_s;
    return meter.measure({static_cast<std::uint64_t>(time), time - std::floor(time), delivered},
                         rate, notice);
  }

  double speed = 1;
  double error_s = 0;
  double seconds = 0;
  std::uint64_t delivered = 0;
  GapMeter meter = {};
};

TEST(GapMeter, TwoStampsGiveTheLossAtEitherSpeed) {
  for (const double speed : {1, 2}) {
    for (const std::uint64_t played : {1'000U, 2'000'000U, 4'000'000'000U}) {
      for (const std::uint64_t lost : {1U, 131'072U, 60'000'000U}) {
        StampedRadio radio{speed};
        EXPECT_FALSE(radio.stamp(0, 0, GapMeter::Notice::given));
        EXPECT_EQ(radio.stamp(played, lost, GapMeter::Notice::given), lost)
            << speed << " " << played;
        EXPECT_EQ(radio.stamp(5000, 777, GapMeter::Notice::given), 777) << speed << " " << played;
      }
    }
  }
}

TEST(GapMeter, ALossAsLongAsAReadingIsNotTakenForDoubleSpeed) {
  StampedRadio radio;
  EXPECT_FALSE(radio.stamp(0, 0, GapMeter::Notice::none));
  EXPECT_EQ(radio.stamp(2000, 0, GapMeter::Notice::none), 0);
  EXPECT_EQ(radio.stamp(2000, 2000, GapMeter::Notice::given), 2000);
}

TEST(GapMeter, AClockThatIsSetGivesNoLength) {
  for (const double step_s : {-500.0, 60.0, 1.7e9}) {
    StampedRadio radio;
    EXPECT_FALSE(radio.stamp(0, 0, GapMeter::Notice::given));
    radio.error_s = step_s;
    EXPECT_FALSE(radio.stamp(2'000'000, 0, GapMeter::Notice::given)) << step_s;
    EXPECT_EQ(radio.stamp(2'000'000, 500, GapMeter::Notice::given), 500) << step_s;
  }
}

TEST(GapMeter, ALossWithoutNoticeNeedsSteadyStamps) {
  for (const int before : {3, 20}) {
    StampedRadio radio{2};
    for (int reading = 0; reading < before; ++reading) {
      EXPECT_EQ(radio.stamp(2000, 0, GapMeter::Notice::none).value_or(0), 0);
    }
    EXPECT_EQ(radio.stamp(2000, 300, GapMeter::Notice::none).value_or(0), before == 20 ? 300 : 0);
  }
}

TEST(GapMeter, StampsFromTheHostsClockMakeNoGaps) {
  std::mt19937 random(1);
  StampedRadio radio;
  for (int reading = 1; reading <= 1000; ++reading) {
    radio.error_s = std::uniform_real_distribution(0.0, 1e-4)(random);
    const auto notice = reading % 100 == 0 ? GapMeter::Notice::given : GapMeter::Notice::none;
    EXPECT_EQ(radio.stamp(2000, 0, notice).value_or(0), 0) << reading;
  }
}

}  // namespace
}  // namespace gfrx
