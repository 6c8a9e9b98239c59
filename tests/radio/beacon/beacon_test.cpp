// The shaping of a beacon, and its book of receipts.
#include <gmock/gmock.h>

#include <bit>
#include <numeric>

#include "radio/beacon/beacon_shaper.hpp"
#include "radio/beacon/receipt_book.hpp"
#include "radio/ofdm/beacon_modulator.hpp"

namespace gfrx {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;

BeaconFormat format_on(int fft_size, std::vector<int> prefixes, const Beacon& beacon) {
  CellConfig cell;
  cell.devices.resize(1);
  cell.data_symbols = 12 * 36 - cell.pilot_symbols;
  cell.tile.emplace().carrier = {1,     3750.0 * fft_size, fft_size, std::move(prefixes), 869e6,
                                 beacon};
  return BeaconFormat(Cell(cell));
}

std::vector<std::uint32_t> full_receipts(const BeaconFormat& format, std::uint32_t first) {
  std::vector<std::uint32_t> receipts(format.receipts_a_frame());
  std::iota(receipts.begin(), receipts.end(), first);
  return receipts;
}

/// Of the packets' symbols, for a receiver whose window is so many samples early.
double shaping_error_db(const BeaconFormat& format, const std::vector<Complex>& plain,
                        const std::vector<Complex>& shaped, int early) {
  const Tile& tile = format.tile();
  Fft fft(tile.carrier.fft_size, Fft::Direction::forward);
  std::vector<Complex> wanted(fft.size());
  std::vector<Complex> got(fft.size());
  double error = 0;
  double power = 0;
  for (auto slot = format.slot_samples(); slot < std::ssize(plain); slot += format.slot_samples()) {
    for (int symbol = 1; symbol <= format.ofdm_symbols(); ++symbol) {
      const auto first = slot + tile.carrier.start(symbol) - fft.size() - early;
      fft.transform(wanted, std::span(plain).subspan(first, fft.size()));
      fft.transform(got, std::span(shaped).subspan(first, fft.size()));
      for (int k = tile.first_subcarrier; k < tile.first_subcarrier + tile.subcarriers; ++k) {
        error += std::norm(got[fft.bin(k)] - wanted[fft.bin(k)]);
        power += std::norm(wanted[fft.bin(k)]);
      }
    }
  }
  return 10 * std::log10(error / power);
}

/// The share of the power that lies more than ten subcarriers beyond the tile's outermost.
double leakage_db(const Tile& tile, std::vector<Complex> samples) {
  samples.resize(std::bit_ceil(samples.size()));
  Fft fft(static_cast<int>(samples.size()), Fft::Direction::forward);
  std::vector<Complex> spectrum(samples.size());
  fft.transform(spectrum, samples);
  const double size = tile.carrier.fft_size;
  const double half = (tile.subcarriers - 1) / 2.0;
  double outside = 0;
  double all = 0;
  for (int i = 0; i < fft.size(); ++i) {
    const double from_centre =
        std::remainder(i * size / fft.size() - tile.first_subcarrier - half, size);
    all += std::norm(spectrum[i]);
    outside += std::abs(from_centre) > half + 10 ? std::norm(spectrum[i]) : 0;
  }
  return 10 * std::log10(outside / all);
}

TEST(BeaconShaper, KeepsTheSymbolsAndRemovesTheLeakage) {
  for (const BeaconFormat& format :
       {format_on(64, {8}, {}),
        format_on(128, {10, 9, 9, 9, 9, 9, 9}, {.first_subcarrier = -64, .subcarriers = 24}),
        format_on(600, {150}, {.receipt_slots = 1, .first_subcarrier = -2, .subcarriers = 4})}) {
    const Carrier& carrier = format.tile().carrier;
    SCOPED_TRACE(carrier.fft_size);
    const auto receipts = full_receipts(format, 77);
    const auto plain = beacon_samples(format, 5, receipts);
    const auto shaped = BeaconShaper(format).samples(5, receipts);
    EXPECT_LT(std::ssize(shaped), std::ssize(plain) + carrier.start(1));
    EXPECT_GT(leakage_db(format.tile(), plain), -30);
    EXPECT_LT(leakage_db(format.tile(), shaped), -95);
    for (int early = 0; early <= carrier.prefix(1) * 5 / 8; ++early) {
      EXPECT_LT(shaping_error_db(format, plain, shaped, early), -40) << early;
    }
  }
}

TEST(BeaconShaper, BoundsEverySampleAndNotByFar) {
  // With three subcarriers, the symbols that come nearest to the bound do occur.
  for (const int fft_size : {24, 64}) {
    const BeaconFormat format = format_on(fft_size, {2}, {.first_subcarrier = 1, .subcarriers = 3});
    BeaconShaper shaper(format);
    float largest = 0;
    for (std::uint32_t frame = 0; frame < 20; ++frame) {
      for (const Complex sample : shaper.samples(frame, full_receipts(format, 1000 * frame))) {
        largest = std::max(largest, std::abs(sample));
      }
    }
    EXPECT_LE(largest, shaper.peak() * 1.0001);
    EXPECT_GT(largest, shaper.peak() * 0.8);
  }
}

TEST(ReceiptBook, AnswersTwoFramesLaterAcrossTheWrap) {
  constexpr std::uint64_t last = BeaconHeader::frames - 1;
  ReceiptBook book(format_on(64, {8}, {}), last);
  EXPECT_THAT(book.take(last), IsEmpty());
  book.add(96 * last + 10, 7);
  book.add(96 * last - 1, 9);
  book.add(96 * last + 95, 3);
  book.add(96 * last + 50, 7);
  EXPECT_THAT(book.take(last + 1), ElementsAre(9));
  book.add(10, 4);
  EXPECT_THAT(book.take(1), ElementsAre(7, 3));
  EXPECT_THAT(book.take(2), ElementsAre(4));
  EXPECT_THAT(book.take(3), IsEmpty());
  EXPECT_EQ(book.counts().sent, 4U);
  EXPECT_EQ(book.counts().repeated, 1U);
}

TEST(ReceiptBook, CountsEachReceiptThatItDoesNotSend) {
  const BeaconFormat format = format_on(64, {8}, {});
  ReceiptBook book(format, 1000);
  for (std::uint32_t receipt = 100; receipt > 0; --receipt) {
    book.add(96 * 998 + 20, receipt);
  }
  book.add(96 * 997 + 20, 1);   // Its frame is over.
  book.add(96 * 900 + 20, 1);   // Long ago.
  book.add(96 * 1000 + 20, 1);  // Not sent yet.
  const auto taken = book.take(1000);
  EXPECT_EQ(taken.size(), 63U);
  EXPECT_EQ(taken.back(), 38U);

  book.add(96 * 999 + 20, 5);
  book.add(96 * 1000 + 20, 6);
  EXPECT_THAT(book.take(1002), ElementsAre(6));
  book.add(96 * 1002 + 20, 8);
  EXPECT_THAT(book.take(5000), IsEmpty());
  EXPECT_THAT(book.counts(), testing::FieldsAre(64, 0, 37, 3, 2));
}

}  // namespace
}  // namespace gfrx
