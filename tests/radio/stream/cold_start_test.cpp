// The front end finds carriers of many shapes, wherever they are in time and frequency.
#include <gmock/gmock.h>

#include "tests/radio/stream/reception.hpp"

namespace gfrx {
namespace {

struct SceneCase {
  const char* name;
  std::function<AirScene()> make;
};
void PrintTo(const SceneCase& scene_case, std::ostream* out) { *out << scene_case.name; }

class FindsTheCarrier : public testing::TestWithParam<SceneCase> {};

TEST_P(FindsTheCarrier, FromAColdStartAnywhere) {
  for (unsigned seed = 1; seed <= 2; ++seed) {
    std::mt19937 random(seed);
    std::uniform_real_distribution<double> either_way(-1, 1);
    AirScene scene = GetParam().make();
    scene.seed = seed;
    scene.frequency_hz = 50e3 * either_way(random);
    scene.clock_ppm = 20 * either_way(random);
    scene.skip = 100 + random() % 1500;
    scene.record();
    Reception reception(scene);
    EXPECT_EQ(reception.take_all().misplaced(), 0) << "seed " << seed;
    ASSERT_EQ(reception.slots.size(), scene.slots - 1) << "seed " << seed;
    EXPECT_EQ(reception.slots.back().tile.number, scene.slots - 2);
    EXPECT_EQ(reception.log.skipped_slots + reception.log.boundary_moves, 0);
  }
}

INSTANTIATE_TEST_SUITE_P(
    Scenes, FindsTheCarrier,
    testing::Values(
        SceneCase{"three_cells",
                  [] {
                    return AirScene{
                        .cell_count = 3, .antennas = 8, .slots = 12, .active = 4, .snr_db = 5};
                  }},
        SceneCase{"cells_that_fill_the_fft",
                  [] { return AirScene{.cell_count = 10, .antennas = 2, .slots = 8}; }},
        SceneCase{"crowded",
                  [] { return AirScene{.antennas = 64, .slots = 5, .active = 43, .snr_db = -10}; }},
        SceneCase{"sparse_and_weak", [] { return AirScene{.busy = seldom, .snr_db = 5}; }},
        SceneCase{"one_packet",
                  [] { return AirScene{.busy = [](int slot) { return slot == 15; }}; }},
        SceneCase{"no_noise", [] { return AirScene{.busy = seldom, .snr_db = 200}; }},
        SceneCase{"another_rate", [] { return AirScene{.busy = seldom, .sample_rate = 1.6e6}; }},
        SceneCase{
            "an_fft_of_96",
            [] {
              return AirScene{.carrier = {1, 1.44e6, 96, {7}}, .slots = 12, .sample_rate = 1.44e6};
            }},
        SceneCase{"four_subcarriers",
                  [] {
                    return AirScene{.antennas = 2,
                                    .subcarriers = 4,
                                    .pilot_symbols = 60,
                                    .data_symbols = 68,
                                    .slots = 12};
                  }},
        SceneCase{"one_subcarrier",
                  [] {
                    return AirScene{.subcarriers = 1,
                                    .pilot_symbols = 60,
                                    .data_symbols = 68,
                                    .slots = 12,
                                    .busy = seldom,
                                    .snr_db = 8};
                  }},
        SceneCase{"one_busy_subcarrier",
                  [] {
                    return AirScene{.antennas = 8,
                                    .subcarriers = 1,
                                    .pilot_symbols = 60,
                                    .data_symbols = 68,
                                    .slots = 5,
                                    .active = 5,
                                    .snr_db = 3};
                  }},
        SceneCase{"short_pilots",
                  [] {
                    return AirScene{.antennas = 2,
                                    .subcarriers = 4,
                                    .pilot_symbols = 16,
                                    .data_symbols = 64,
                                    .devices = 8,
                                    .snr_db = 20};
                  }},
        SceneCase{"many_devices", [] { return AirScene{.devices = 4096, .busy = seldom}; }},
        SceneCase{
            "own_pilots",
            [] {
              return AirScene{
                  .antennas = 4, .devices = 16, .pilots = PilotMode::own, .slots = 12, .active = 2};
            }},
        SceneCase{"hopping",
                  [] {
                    return AirScene{
                        .antennas = 8, .pilots = PilotMode::hopping, .slots = 12, .active = 3};
                  }},
        SceneCase{"sparse_hopping",
                  [] { return AirScene{.pilots = PilotMode::hopping, .busy = seldom}; }},
        SceneCase{"narrow_hopping",
                  [] {
                    return AirScene{.antennas = 2,
                                    .subcarriers = 1,
                                    .pilot_symbols = 32,
                                    .data_symbols = 68,
                                    .pilots = PilotMode::hopping,
                                    .slots = 8,
                                    .max_offset_hz = 50};
                  }},
        SceneCase{"open",
                  [] {
                    return AirScene{.antennas = 16,
                                    .pilot_symbols = 64,
                                    .data_symbols = 104,
                                    .pilots = PilotMode::open,
                                    .slots = 12,
                                    .active = 8,
                                    .snr_db = 3};
                  }},
        SceneCase{"crowded_open",
                  [] {
                    return AirScene{.antennas = 64,
                                    .pilot_symbols = 64,
                                    .data_symbols = 104,
                                    .pilots = PilotMode::open,
                                    .slots = 5,
                                    .active = 43,
                                    .snr_db = -5};
                  }},
        SceneCase{"sparse_open",
                  [] {
                    return AirScene{.pilot_symbols = 64,
                                    .data_symbols = 104,
                                    .pilots = PilotMode::open,
                                    .busy = seldom};
                  }},
        SceneCase{"narrow_open",
                  [] {
                    return AirScene{.subcarriers = 1,
                                    .pilot_symbols = 64,
                                    .data_symbols = 104,
                                    .pilots = PilotMode::open,
                                    .slots = 12,
                                    .busy = seldom};
                  }},
        SceneCase{"wifi_numerology",
                  [] {
                    return AirScene{.antennas = 2,
                                    .subcarriers = 16,
                                    .pilot_symbols = 128,
                                    .data_symbols = 256,
                                    .carrier = {1, 1.92e6, 64, {16}},
                                    .slots = 12};
                  }}),
    [](const auto& named) { return named.param.name; });

}  // namespace
}  // namespace gfrx
