// The front end on a carrier with a beacon. Every uplink slot holds one packet, which must decode
// under the beacon's slot number, and at its true delay.
#include <gmock/gmock.h>

#include "tests/radio/downlink/beacon_scene.hpp"

namespace gfrx {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

const Carrier town_carrier{1, 240e3, 64, {8}, 869.525e6, Beacon{}};
/// Its tone is on DC.
const Carrier lte_carrier{1,         1.92e6,
                          128,       {10, 9, 9, 9, 9, 9, 9},
                          869.525e6, Beacon{.frame_slots = 24, .first_subcarrier = -6}};

/// As a converter does, 40 dB over the noise.
void clip_values(BeaconScene& scene) {
  for (Complex& value : scene.values) {
    value = {std::clamp(value.real(), -100.F, 100.F), std::clamp(value.imag(), -100.F, 100.F)};
  }
}

/// From this frame on.
void delay_channels(BeaconScene& scene, const std::vector<int>& lags, std::int64_t first = 0) {
  const std::vector<Complex> given = scene.values;
  const std::int64_t frames = std::ssize(given) / scene.antennas;
  for (std::int64_t frame = first; frame < frames; ++frame) {
    for (int antenna = 0; antenna < scene.antennas; ++antenna) {
      const std::int64_t from = frame - lags[antenna];
      scene.values[frame * scene.antennas + antenna] =
          from >= 0 && from < frames ? given[from * scene.antennas + antenna] : 0;
    }
  }
}

void add_spur(BeaconScene& scene, double frequency_hz, double level_db) {
  std::vector<Complex> phasors(scene.values.size() / scene.antennas);
  write_phasors(phasors, 0, frequency_hz / scene.rate());
  for (std::size_t at = 0; at < scene.values.size(); ++at) {
    scene.values[at] += std::sqrt(power_from_db<float>(level_db)) * phasors[at / scene.antennas];
  }
}

TEST(BeaconClock, FollowsAClippedBeaconWithACrystalThatIsOff) {
  BeaconScene scene{.carrier = town_carrier,
                    .frames = {{180150001}, {180150002}},
                    .beacon_db = 80,
                    .clock_ppm = -20};
  clip_values(scene.record());
  BeaconReception heard(scene);
  EXPECT_EQ(heard.take_all().lost(), 0U);
  EXPECT_EQ(heard.slots.size(), 2U * 86);
  EXPECT_LT(heard.worst_us, 0.5);
  EXPECT_LT(heard.worst_hz, 3);
  EXPECT_NEAR(heard.front_end.lock()->clock_ppm, -20, 0.3);
  EXPECT_NEAR(heard.front_end.lock()->frequency_hz, 17390.5, 2);
  EXPECT_EQ(heard.front_end.lock()->beacon->frame, 180150002U);
  EXPECT_EQ(heard.log.beacons, 2U);
  EXPECT_EQ(heard.log.searches + heard.log.blanked_samples + heard.log.skipped_slots, 0U);
  EXPECT_LT(heard.front_end.interference().neighbour.share, 0.005);
  EXPECT_THAT(heard.events, IsEmpty());
}

TEST(BeaconClock, MeasuresTheClockApartFromTheFrequency) {
  BeaconScene scene{.carrier = town_carrier,
                    .antennas = 1,
                    .frames = {{7}, {8}},
                    .beacon_db = 10,
                    .clock_ppm = 20,
                    .frequency_hz = 9000};
  BeaconReception heard(scene.record());
  EXPECT_EQ(heard.take_all().lost(), 0U);
  EXPECT_LT(heard.worst_us, 0.7);
}

TEST(BeaconClock, GuessesTheClockFromOneBeacon) {
  BeaconScene crystal{
      .carrier = town_carrier, .antennas = 1, .frames = {{7}}, .beacon_db = 15, .clock_ppm = 20};
  BeaconScene tuned_aside{.carrier = town_carrier,
                          .antennas = 1,
                          .frames = {{7}},
                          .beacon_db = 60,
                          .frequency_hz = 17e3};
  for (BeaconScene* scene : {&crystal, &tuned_aside}) {
    BeaconReception heard(scene->record());
    EXPECT_EQ(heard.take_all().lost(), 0U);
    EXPECT_LT(heard.worst_us, 1);
  }
}

TEST(BeaconClock, ServesOtherShapesAndRates) {
  Carrier narrow = lte_carrier;
  narrow.beacon = {.frame_slots = 6, .receipt_slots = 1, .first_subcarrier = 3, .subcarriers = 1};
  const Carrier odd{
      1,
      360e3,
      96,
      {12},
      2.4e9,
      Beacon{.frame_slots = 5, .receipt_slots = 0, .first_subcarrier = 20, .subcarriers = 24}};
  BeaconScene scenes[] = {
      {.carrier = lte_carrier, .ofdm_symbols = 14, .delay_us = 1},
      {.carrier = lte_carrier, .ofdm_symbols = 14, .delay_us = 1, .clock_ppm = 0.25},
      {.carrier = narrow, .ofdm_symbols = 140, .subcarriers = 1, .delay_us = 1, .clock_ppm = 13},
      {.carrier = odd, .ofdm_symbols = 5, .subcarriers = 30, .clock_ppm = -15},
      {.frames = {{1}, {2}}, .clock_ppm = 7, .sample_rate = 1e6}};
  for (BeaconScene& scene : scenes) {
    scene.beacon_db = 80;
    clip_values(scene.record());
    BeaconReception heard(scene);
    EXPECT_EQ(heard.take_all().lost(), 0U) << &scene - scenes;
    EXPECT_EQ(heard.log.beacons, scene.frames.size()) << &scene - scenes;
    EXPECT_LT(heard.worst_us, 1) << &scene - scenes;
  }
}

TEST(BeaconClock, HearsAWeakBeaconAndOneBesideSpurs) {
  BeaconScene weak{.antennas = 1, .beacon_db = -3, .clock_ppm = 13};
  BeaconReception faint(weak.record());
  EXPECT_EQ(faint.take_all().log.beacons, 4U);
  EXPECT_EQ(faint.lost(), 0U);

  BeaconScene scene{.antennas = 1, .beacon_db = 25, .clock_ppm = 5};
  add_spur(scene.record(), 0, 30);
  add_spur(scene, 40e3, 20);
  add_spur(scene, -30e3, 30);
  BeaconReception heard(scene);
  EXPECT_EQ(heard.take_all().log.beacons, 4U);
  EXPECT_EQ(heard.lost(), 0U);
}

TEST(BeaconClock, HoldsThroughMissedBeaconsAndSaysSo) {
  BeaconScene scene{.frames = {{1}, {2}, {3, false}, {4, false}, {5}}, .clock_ppm = 20};
  BeaconReception heard(scene.record());
  EXPECT_EQ(heard.take_all().lost(), 0U);
  EXPECT_EQ(heard.log.missed_beacons, 2U);
  EXPECT_EQ(heard.holding_slots, 2 * 11);
  EXPECT_EQ(heard.front_end.state(), LockState::locked);
  EXPECT_THAT(heard.events,
              ElementsAre(HasSubstr("frame 3 was not heard"), HasSubstr("after 2 missed")));
}

TEST(BeaconClock, GoesBackForTheUplinkBeforeTheFirstBeacon) {
  BeaconScene scene{.frames = {{6, false}, {7, false}, {8}, {9}}, .clock_ppm = 20};
  BeaconReception heard(scene.record());
  heard.take_all();
  EXPECT_EQ(heard.slots.front(), 7U * 16 + 5);
  EXPECT_EQ(heard.lost(), 11U);
  EXPECT_EQ(heard.log.skipped_slots, 11U);
}

TEST(BeaconClock, FollowsABeaconThatBeginsAgain) {
  BeaconScene scene{
      .frames = {{7}, {8}, {9, true, 9}, {3, true, {}, 777}, {4}, {.number = 4, .gain_db = -30}},
      .beacon_db = 80,
      .clock_ppm = 20};
  BeaconReception heard(scene.record());
  EXPECT_EQ(heard.take_all().lost(), 0U);
  EXPECT_EQ(heard.slots.size(), scene.sent.size());
  EXPECT_EQ(heard.restarts, 2);
  EXPECT_THAT(heard.events,
              ElementsAre(HasSubstr("again with frame 3"), HasSubstr("again with frame 4")));
}

TEST(BeaconClock, CountsOnWhereTheFramesWrapRound) {
  BeaconScene scene{.frames = {{BeaconHeader::frames - 1}, {0}, {1}}};
  BeaconReception heard(scene.record());
  EXPECT_EQ(heard.take_all().lost(), 0U);
  EXPECT_THAT(heard.events, IsEmpty());
}

TEST(BeaconClock, IgnoresAnotherSeedAndAFainterMast) {
  BeaconScene foreign{.frames = {{500, true, 5, 20000}, {501, true, 5, 30000}}, .beacon_db = 60};
  foreign.carrier.beacon->seed = 2;
  BeaconScene distant{.frames = {{900, true, 5, 70000}}, .beacon_db = 15};
  BeaconScene scene;
  scene.record();
  for (BeaconScene* other : {&foreign.record(), &distant.record()}) {
    std::ranges::transform(other->values, scene.values, scene.values.begin(), std::plus());
  }
  BeaconReception heard(scene);
  EXPECT_EQ(heard.take_all().log.beacons, 4U);
  EXPECT_EQ(heard.slots.size(), scene.sent.size());
  EXPECT_THAT(heard.events, IsEmpty());

  scene.values = foreign.values;
  BeaconReception deaf(scene);
  EXPECT_THAT(deaf.take_all().slots, IsEmpty());
  EXPECT_EQ(deaf.front_end.state(), LockState::searching);
  EXPECT_EQ(deaf.log.skipped_slots, 29U);
}

TEST(BeaconClock, BringsChannelsIntoStep) {
  BeaconScene scene{.antennas = 5,
                    .frames = {{7, true, {}, 9000}, {8}, {9}, {10, true, 3}},
                    .snr_db = 0,
                    .clock_ppm = 5};
  delay_channels(scene.record(), {0, 25, -7000, 3000, 1});
  BeaconReception heard(scene);
  EXPECT_EQ(heard.take_all().lost(), 0U);
  EXPECT_EQ(heard.log.beacons, 4U);
  EXPECT_EQ(heard.events.size(), 4U);
  EXPECT_THAT(heard.events, testing::Contains(HasSubstr("7001 samples earlier on antenna 2")));
}

TEST(BeaconClock, MendsAChannelThatSlipsAndBearsADeadOne) {
  BeaconScene scene{.antennas = 4};
  delay_channels(scene.record(), {0, 0, -300, 1 << 30}, 2 * 16 * scene.slot_samples() - 400);
  BeaconReception heard(scene);
  EXPECT_EQ(heard.take_all().lost(), 0U);
  EXPECT_THAT(heard.events, ElementsAre(HasSubstr("300 samples earlier on antenna 2")));
}

TEST(BeaconClock, CountsThroughAGap) {
  BeaconScene scene{.clock_ppm = 20};
  BeaconReception heard(scene.record());
  heard.push(0, scene.place(16 + 13.5) + 1);
  heard.push(scene.place(32 + 6.5) + 1, SIZE_MAX);
  EXPECT_EQ(heard.finish().lost(), 3U + 2);
  EXPECT_EQ(heard.log.lost_slots, 5U);
  EXPECT_EQ(heard.slots.size(), scene.sent.size() - 5);
  EXPECT_EQ(heard.log.missed_beacons + heard.log.restarts + heard.log.boundary_moves, 0U);
}

TEST(BeaconClock, RecoversFromSamplesThatVanishUnseen) {
  BeaconScene scene{.frames = {{1}, {2}, {3}, {4}, {5}}, .clock_ppm = -10};
  scene.record();
  const auto cut = scene.values.begin() + static_cast<std::ptrdiff_t>(scene.place(32 + 14.5));
  scene.values.erase(cut, cut + std::ptrdiff_t{1000} * scene.antennas);
  BeaconReception heard(scene);
  EXPECT_EQ(heard.take_all().lost(), 1U);
  EXPECT_EQ(heard.slots.size() + heard.log.lost_slots, scene.sent.size());
  EXPECT_EQ(heard.log.boundary_moves, 1U);
  EXPECT_NEAR(heard.front_end.lock()->clock_ppm, -10, 0.3);
}

TEST(BeaconClock, BeginsAgainWithTheStream) {
  BeaconScene scene{.frames = {{1}, {2}}};
  BeaconReception heard(scene.record());
  heard.push(0, SIZE_MAX);
  heard.push(0, SIZE_MAX);
  EXPECT_EQ(heard.finish().packets, 2 * scene.sent.size());
  EXPECT_EQ(heard.restarts, 1);
}

TEST(BeaconClock, LosesNothingToStallsAndValuesThatAreNotFinite) {
  BeaconScene scene{.clock_ppm = 20};
  scene.record();
  for (const double slots : {0.5, 1.5, 7.5, 17.2}) {
    scene.values[scene.place(slots)] = NAN;
  }
  BeaconReception heard(scene);
  constexpr std::size_t piece = 4001;
  for (std::size_t first = 0; first < scene.values.size(); first += piece) {
    heard.push(first, first + piece);
    heard.front_end.drain();
  }
  EXPECT_EQ(heard.finish().lost(), 0U);
  EXPECT_EQ(heard.log.beacons, 4U);
  EXPECT_THAT(heard.events, IsEmpty());
}

TEST(BeaconClock, KeepsItsTimingOverARetune) {
  BeaconScene scene{.clock_ppm = 10, .sample_rate = 600e3};
  scene.record();
  const std::size_t retuned = scene.place(16 + 9);
  std::vector<Complex> phasors(scene.values.size() / scene.antennas);
  write_phasors(phasors, 0, -100e3 / scene.rate() / (1 + 10e-6));
  for (std::size_t at = retuned; at < scene.values.size(); ++at) {
    scene.values[at] *= phasors[at / scene.antennas];
  }
  BeaconReception heard(scene);
  heard.front_end.follow_radio(869.525e6);
  heard.push(0, retuned);
  heard.front_end.follow_radio(869.625e6);
  heard.push(retuned, SIZE_MAX);
  EXPECT_EQ(heard.finish().lost(), 0U);
  EXPECT_EQ(heard.log.beacons, 4U);
}

TEST(BeaconClock, AccountsForEverySlotWhateverTheGaps) {
  BeaconScene scene{.antennas = 3, .frames = {{1}, {2}, {3}, {4}, {5}, {6}}, .clock_ppm = 20};
  scene.record();
  for (unsigned seed = 0; seed < 6; ++seed) {
    std::mt19937 random(seed);
    BeaconReception heard(scene);
    std::size_t first = scene.place(3);
    heard.push(0, first);
    while (first < scene.place(80)) {
      const std::size_t last = first + 1 + random() % scene.place(9);
      heard.push(first, last);
      first = last + random() % 2 * (random() % scene.place(4));
    }
    heard.push(first, SIZE_MAX);
    heard.finish();
    EXPECT_EQ(heard.slots.size() + heard.log.lost_slots, scene.sent.size()) << seed;
    EXPECT_EQ(heard.packets, heard.slots.size()) << seed;
  }
}

TEST(BeaconClock, RefusesWhatItCannotHear) {
  BeaconScene scene;
  scene.make_cell();
  StreamLog log;
  const auto start = [&](const BeaconScene& given, const FrontEndSettings& settings) {
    return [&, settings] { FrontEnd(std::vector{&given.cells.front()}, settings, log, {}); };
  };
  EXPECT_THAT(start(scene, {.sample_rate = 120e3}),
              testing::ThrowsMessage<std::invalid_argument>(HasSubstr("cells and beacon lie")));
  BeaconScene large{.antennas = 32};
  large.make_cell();
  EXPECT_THAT(start(large, {.sample_rate = 60e6}),
              testing::ThrowsMessage<std::invalid_argument>(HasSubstr("with a beacon the limits")));
}

TEST(BeaconClock, HearsALoneWeakPacketAfterAnySilence) {
  BeaconScene scene{.antennas = 8, .frames = {}, .beacon_db = 80, .snr_db = -5, .clock_ppm = 20};
  for (std::uint32_t frame = 0; frame < 6; ++frame) {
    scene.frames.push_back({frame});
  }
  scene.silent_frames = 3;
  clip_values(scene.record());
  BeaconReception heard(scene);
  EXPECT_EQ(heard.take_all().lost(), 0U);
  EXPECT_EQ(heard.packets, 33U);
}

}  // namespace
}  // namespace gfrx
