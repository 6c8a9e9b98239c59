// The keys of carriers, open cells and own pilots, read and written.
#include <gmock/gmock.h>

#include <cmath>

#include "support/config/cell_writer.hpp"
#include "support/config/configuration.hpp"
#include "tests/support/scratch.hpp"

namespace gfrx {
namespace {

using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::ThrowsMessage;

std::string lte_carrier(int id = 1) {
  return "[[carrier]]\nid = " + std::to_string(id) +
         "\nsample_rate = 1920000\nfft_size = 128\ncyclic_prefix = [10, 9, 9, 9, 9, 9, 9]\n";
}

std::string block_cell(int id, int first, int carrier = 1, int data_symbols = 96) {
  return "[[cell]]\nid = " + std::to_string(id) + "\ncarrier = " + std::to_string(carrier) +
         "\nfirst_subcarrier = " + std::to_string(first) +
         "\nsubcarriers = 12\npilot_symbols = 72\ndevices = 128\ndata_symbols = " +
         std::to_string(data_symbols) + "\n";
}

CellConfig first_cell(const std::string& text, const std::filesystem::path& file = "a.toml") {
  return parse_configuration(text, file).cells.front().config;
}

void expect_refusal(const std::string& text, const std::string& cause,
                    const std::filesystem::path& file = "a.toml") {
  EXPECT_THAT([&] { first_cell(text, file); },
              ThrowsMessage<std::invalid_argument>(AllOf(HasSubstr("a.toml"), HasSubstr(cause))));
}

TEST(CarrierKeys, PlaceACellOnItsCarrier) {
  Tile expected;
  expected.first_subcarrier = -6;
  EXPECT_EQ(first_cell(block_cell(7, -6) + lte_carrier()).tile, expected);

  expected.carrier = {3, 2.5e5, 64, {16}};
  expected.max_delay_us = 3;
  expected.max_offset_hz = 40.5;
  EXPECT_EQ(first_cell("[[carrier]]\nid = 3\nsample_rate = 2.5e5\nfft_size = 64\n"
                       "cyclic_prefix = 16\n" +
                       block_cell(7, -6, 3) + "max_delay_us = 3\nmax_offset_hz = 40.5")
                .tile,
            expected);
}

TEST(CarrierKeys, KeepTheFrequencyWhenWritten) {
  const CellConfig cell = first_cell(lte_carrier() + "frequency = 869.5251e6\n" + block_cell(7, 0));
  EXPECT_EQ(cell.tile->carrier.frequency, 869.5251e6);
  EXPECT_EQ(first_cell(format_carrier(cell.tile->carrier) + block_cell(7, 0)).tile, cell.tile);
  expect_refusal(lte_carrier() + "frequency = 869.525\n" + block_cell(7, 0), "such as 869.525e6");
}

TEST(CarrierKeys, AreRefusedWithTheCause) {
  const std::string carrier = lte_carrier();
  expect_refusal(carrier + block_cell(7, 0, 2), "line 8: carrier is 2, but no [[carrier]]");
  expect_refusal(carrier + carrier + block_cell(7, 0), "duplicate of the carrier");
  expect_refusal(carrier + block_cell(7, 0, 1, 95), "not full");
  expect_refusal(carrier + block_cell(7, 60), "leave the FFT");
  expect_refusal(carrier + block_cell(7, 0) + block_cell(8, 11), "overlap");
  expect_refusal(carrier + block_cell(7, 0) + block_cell(8, 12, 1, 108), "OFDM symbols");
  expect_refusal(carrier + block_cell(7, 0) + block_cell(8, 12) + "antennas = 2", "antennas");
  expect_refusal(carrier + block_cell(7, 0) + "max_delay_us = nan", "max_delay_us");
  expect_refusal("[[carrier]]\nid = 1\nfft_sise = 1\n", "did you mean \"fft_size\"");
  expect_refusal("[[carrier]]\nid = 1\n", "sample_rate is required");
  expect_refusal("[[cell]]\nid = 1\ndevices = 2\nsubcarriers = 4", "needs a carrier");
}

TEST(CarrierKeys, GroupTheCellsThatShareSamples) {
  const Scratch scratch;
  const auto ids = [&](const std::string& text, std::optional<std::uint32_t> cell,
                       std::optional<std::uint32_t> carrier = {}) {
    std::vector<std::uint32_t> found;
    for (const auto& entry : read_carrier_cells(scratch.save("a.toml", text), cell, carrier)) {
      found.push_back(entry.config.id);
    }
    return found;
  };
  const std::string one = lte_carrier() + block_cell(7, 0) + block_cell(8, 12);
  const std::string mixed = one + lte_carrier(2) + block_cell(9, 0, 2) +
                            "[[cell]]\nid = 4\ndevices = 2\n[[cell]]\nid = 5\ndevices = 2";
  EXPECT_THAT(ids(one, {}), ElementsAre(7, 8));
  EXPECT_THAT(ids(mixed, 8), ElementsAre(7, 8));
  EXPECT_THAT(ids(mixed, 4), ElementsAre(4));
  EXPECT_THAT(ids(mixed, {}, 2), ElementsAre(9));
  EXPECT_THROW(ids(mixed, {}), std::invalid_argument);
  EXPECT_THROW(ids(mixed, {}, 3), std::invalid_argument);
}

TEST(OwnPilots, AreReadOrRefusedWithTheCause) {
  const Scratch scratch;
  const auto file = scratch.path("a.toml");
  const std::string cell = "[[cell]]\nid = 1\ndevices = 2\npilot_symbols = 3\npilots = \"p.npy\"";
  std::vector<std::complex<float>> values{1, 0, {0, 2}, 3, 4, 5};
  expect_refusal(cell, "p.npy: cannot be read", file);
  scratch.save("p.npy", npy_file("(2, 3)", values));
  const CellConfig config = first_cell(cell, file);
  EXPECT_THAT(config.own_pilots, ElementsAre(ElementsAre(1.F, 0.F, std::complex(0.F, 2.F)),
                                             ElementsAre(3.F, 4.F, 5.F)));
  EXPECT_EQ(first_cell(format_cell(config)).own_pilots, config.own_pilots);

  scratch.save("p.npy", npy_file("(3, 2)", values));
  expect_refusal(cell, "save its transpose", file);
  values[4] = NAN;
  scratch.save("p.npy", npy_file("(2, 3)", values));
  expect_refusal(cell, "[1, 1] is not finite", file);
}

TEST(CellWriter, WritesWhatReadsBack) {
  const CellConfig cell = first_cell(
      lte_carrier() + block_cell(7, -6) +
      "max_delay_us = 2.5\nlambda = 0.9\nform = 'printed'\nsecond_chance = false\nseed = 5");
  const CellConfig open = first_cell(
      "[[cell]]\nid = 2\npilots = 'open'\npilot_symbols = 64\ncode = 'nr-ldpc'\n"
      "payload_bytes = 9\nslots_per_packet = 2\nremembered_devices = 50");
  const auto cells = parse_configuration(format_cells(std::vector{cell, open}), "b.toml").cells;
  ASSERT_EQ(cells.size(), 2U);
  EXPECT_EQ(cells[0].config.tile, cell.tile);
  EXPECT_EQ(cells[0].config.settings, cell.settings);
  EXPECT_EQ(cells[0].config.seed, 5U);
  EXPECT_EQ(cells[0].config.devices.size(), 128U);
  const CellConfig& second = cells[1].config;
  EXPECT_TRUE(second.pilots == PilotMode::open && second.devices.empty());
  EXPECT_EQ(std::tuple(second.code, second.payload_bytes, second.slots_per_packet,
                       second.remembered_devices),
            std::tuple("nr-ldpc", 9, 2, 50));
  EXPECT_EQ(toml_string("a\"\\\n'é"), R"("a\"\\\n'é")");
}

TEST(CodeKey, GivesOneObjectForOneMatrix) {
  const Scratch scratch;
  const std::string matrix = "4 2\n1 2\n1 1 1 1\n2 2\n1\n1\n2\n2\n1 2\n3 4\n";
  const auto code_in = [&](const std::string& text) {
    scratch.save("h.alist", text);
    return first_cell("[[cell]]\nid = 1\ndevices = 2\ncode = 'h.alist'", scratch.path("a.toml"))
        .own_code;
  };
  const auto code = code_in(matrix);
  EXPECT_EQ(code_in("# saved again\n" + matrix), code);
  EXPECT_NE(code_in("4 2\n1 2\n1 1 1 1\n2 2\n1\n2\n1\n2\n1 3\n2 4\n"), code);
}

}  // namespace
}  // namespace gfrx
