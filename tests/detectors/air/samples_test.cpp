#include "detectors/air/samples.hpp"

#include <gmock/gmock.h>

#include <functional>

#include "detectors/air/block_float.hpp"
#include "detectors/air/cell.hpp"
#include "simulator/channels/scenario.hpp"
#include "tests/detectors/dense.hpp"

namespace gfrx {
namespace {

TEST(Samples, ComeBackWithinAStepInEveryFormatAndLayout) {
  Random random(1);
  const Matrix sent = dense::gaussian(5, 37, random);
  const Matrix received(5, 37);
  const Matrix scratch(37, 5);
  for (const auto& [format, step] : {std::pair{SampleFormat::cf32, 0.F},
                                     {SampleFormat::ci16, 1.F / 32768},
                                     {SampleFormat::ci8, 1.F / 128},
                                     {SampleFormat::bfp9, 2.F / 256}}) {
    for (const auto layout : {SampleLayout::antenna_major, SampleLayout::symbol_major}) {
      const SampleEncoding encoding{format, layout, fitting_scale(format, sent)};
      std::vector<std::byte> bytes(slot_bytes(format, 5, 37));
      encode_samples(bytes, encoding, sent);
      decode_samples(received, {bytes, encoding, {}}, scratch);
      for (int i = 0; i < 5 * 37; ++i) {
        ASSERT_LE(abs(received(i % 5, i / 5) - sent(i % 5, i / 5)), step * encoding.scale);
      }
    }
  }
}

TEST(BlockFloat, HasTheKnownAnswersOfOran) {
  struct Known {
    block_float::Values values;
    std::array<std::uint8_t, block_float::bytes> bytes;
    block_float::Values decoded;
  };
  for (const Known& known :
       {Known{{255, -256, 1, -1}, {0x00, 0x7F, 0xC0, 0x00, 0x3F, 0xF0}, {255, -256, 1, -1}},
        Known{{1000, -1000, 3, -3}, {0x02, 0x7D, 0x41, 0x80, 0x1F, 0xF0}, {1000, -1000, 0, -4}},
        Known{{32767, -32768, 128, -129},
              {0x07, 0x7F, 0xC0, 0x00, 0x3F, 0xE0},
              {32640, -32768, 128, -256}}}) {
    std::array<std::uint8_t, block_float::bytes> bytes{};
    std::byte* const block = std::as_writable_bytes(std::span(bytes)).data();
    block_float::pack(block, known.values);
    EXPECT_EQ(bytes, known.bytes);
    EXPECT_EQ(block_float::unpack(block), known.decoded);
  }
}

TEST(Cell, NamesTheLimitThatItIsPast) {
  const auto expect_refusal = [](const std::function<void(CellConfig&)>& change, const char* text) {
    CellConfig config = standard_cell();
    change(config);
    EXPECT_THAT([&] { Cell{config}; },
                testing::ThrowsMessage<std::invalid_argument>(testing::ContainsRegex(text)));
  };
  expect_refusal([](CellConfig& c) { c.antennas = 257; }, "antennas is 257.*256");
  expect_refusal([](CellConfig& c) { c.data_symbols = 1989; }, "is 2049.*2048");
  expect_refusal([](CellConfig& c) { c.pilot_symbols = 0; }, "pilot_symbols is 0");
  expect_refusal([](CellConfig& c) { c.devices.resize(65537); }, "devices is 65537.*65536");
  expect_refusal([](CellConfig& c) { c.devices[9].id = 3; }, "device 3 is listed twice");
  expect_refusal([](CellConfig& c) { c.devices[9].gain = NAN; }, "device 9 has a gain");
}

}  // namespace
}  // namespace gfrx
