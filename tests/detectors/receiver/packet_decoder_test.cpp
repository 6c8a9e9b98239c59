// The decoding of open cells, behind a detector that offers just the streams that a test scripts.
#include <gtest/gtest.h>

#include <algorithm>
#include <set>

#include "detectors/air/modulation.hpp"
#include "detectors/air/transmitter.hpp"
#include "detectors/interface/detector_spec.hpp"
#include "detectors/receiver/receiver.hpp"
#include "simulator/channels/random.hpp"

namespace gfrx {
namespace {

struct Message {
  std::uint32_t id = 0;
  std::vector<std::uint8_t> payload;
  bool operator==(const Message&) const = default;
  bool operator<(const Message& other) const {
    return id != other.id ? id < other.id : payload < other.payload;
  }
};

/// A stream of one slot, which the detector finds in that round.
struct Offer {
  Message message;
  int slot = 0;
  int round = 1;
  float gain = 1;
  float mean_llr = 8;  ///< 0 for LLRs that have nothing to do with the message.
  float noise = 4;
  bool all_zeros = false;  ///< It carries that codeword instead, whose CRC is wrong.
  bool renews = false;     ///< These are new LLRs for the latest stream.
};

class ScriptedDetector final : public SlotDetector {
 public:
  ScriptedDetector(const std::vector<Offer>& offers, std::vector<std::vector<Stream>>& outcome)
      : offers_(&offers), outcome_(&outcome) {}

  void start(const SlotInput& input, Detection& detection) override {
    input_ = input;
    round_ = 0;
    refine(detection, false);
  }

  bool refine(Detection& detection, bool /*stalled*/) override {
    ++round_;
    const int before = detection.size();
    for (const Offer& offer : *offers_) {
      if (offer.round == round_ && offer.slot == static_cast<int>(input_.slot)) {
        add(detection, offer);
      }
    }
    return detection.size() > before;
  }

  [[nodiscard]] bool may_find_more(const Detection& /*detection*/) const override {
    return round_ < 3;
  }

  void finish(Detection& detection) override { (*outcome_)[input_.slot] = detection.streams; }

 private:
  void add(Detection& detection, const Offer& offer) {
    EncodedPacket packet = encode_packet(*input_.cell, offer.message.id, offer.message.payload);
    if (offer.all_zeros) {
      const PacketFormat& format = *input_.cell->packets();
      std::vector<std::uint8_t> bits(format.air_bits());
      format.write_air_bits(bits, packet.row, std::vector<std::uint8_t>(format.code().length()));
      for (std::size_t t = 0; t < packet.symbols.size(); ++t) {
        packet.symbols[t] = 2 * bits[2 * t] + bits[2 * t + 1];
      }
    }
    Stream stream;
    stream.signature = packet.row;
    stream.activity = 1;
    stream.gain = offer.gain;
    if (!offer.renews) {
      detection.add(stream);
    }
    for (int t = 0; t < detection.llr.cols; ++t) {
      const Complex point = qpsk_point(packet.symbols[offer.slot * detection.llr.cols + t]);
      detection.llr.set(detection.size() - 1, t,
                        offer.mean_llr / qpsk_amplitude * point + offer.noise * random_.gaussian());
    }
  }

  const std::vector<Offer>* offers_;
  std::vector<std::vector<Stream>>* outcome_;
  SlotInput input_;
  Random random_{1};
  int round_ = 0;
};

class OpenCellDecoding : public testing::Test {
 public:
  OpenCellDecoding() {
    config.pilots = PilotMode::open;
    config.antennas = 1;
    config.pilot_symbols = 64;
    config.data_symbols = 104;
    config.code = "nr-ldpc";
    config.payload_bytes = 9;
  }

  static Message on_signature(int signature, std::uint8_t byte) {
    const std::vector<std::uint8_t> payload(9, byte);
    const auto contents = open_packet::contents(0xF1E20000 + (byte << 16), payload);
    return {open_packet::device_id(signature, contents), payload};
  }

  std::multiset<Message> receive(const std::vector<Offer>& offers, int missing_slot = -1) {
    const Cell cell(config);
    streams.assign(cell.slots_per_packet(), {});
    DetectorSpec spec;
    spec.schedule = {.rounds = 6, .rule = CheckRule::min_star, .second_chance = true};
    spec.max_streams = [](const Cell&) { return 200; };
    spec.make = [&](const Cell&) { return std::make_unique<ScriptedDetector>(offers, streams); };
    Receiver receiver(cell, spec);

    const std::vector<Complex> samples(cell.symbols(), 1);
    std::vector<RawSlot> slots(cell.slots_per_packet(),
                               {std::as_bytes(std::span(samples)), {}, {}});
    if (missing_slot >= 0) {
      slots[missing_slot].bytes = {};
    }
    Job job;
    job.slots = slots;
    report.reserve(cell);
    receiver.receive(cell, Knowledge(cell), job, report);
    std::multiset<Message> received;
    for (std::size_t i = 0; i < report.devices.size(); ++i) {
      EXPECT_TRUE(report.devices[i].decoded);
      received.insert({report.devices[i].id, {report.payload(i).begin(), report.payload(i).end()}});
    }
    return received;
  }

  CellConfig config;
  Report report;
  std::vector<std::vector<Stream>> streams;  ///< By slot, as the receiver left them.
  const Message a = on_signature(65535, 1);
  const Message b = on_signature(65535, 2);
  const Message c = on_signature(0, 3);
};

using Messages = std::multiset<Message>;

TEST_F(OpenCellDecoding, ListsPacketsByIdAndCountsTheSignaturesThatFail) {
  std::vector<Offer> offers = {{.message = c, .mean_llr = 0}};
  Messages sent;
  for (int i = 1; i < 150; ++i) {
    offers.push_back({.message = on_signature(401 * i, i), .gain = static_cast<float>(i % 7)});
    sent.insert(offers.back().message);
  }
  EXPECT_EQ(receive(offers), sent);
  EXPECT_TRUE(std::ranges::is_sorted(report.devices, {}, &DeviceReport::id));
  EXPECT_EQ(report.undecoded_signatures, 1);
  EXPECT_EQ(report.unlisted_packets, 0);
}

TEST_F(OpenCellDecoding, GivesEachStreamOfASignatureItsOwnWord) {
  EXPECT_EQ(receive({{.message = a}, {.message = b}}), (Messages{a, b}));
  EXPECT_EQ(receive({{.message = a}, {.message = b, .round = 2}}), (Messages{a, b}));
  EXPECT_EQ(receive({{.message = a, .gain = 2, .mean_llr = 0}, {.message = b}}), Messages{b});
  EXPECT_EQ(report.undecoded_signatures, 1);
  EXPECT_TRUE(streams[0][0].pending() && !streams[0][1].pending());
}

TEST_F(OpenCellDecoding, DeliversAPacketOnceHoweverManyStreamsCarryIt) {
  EXPECT_EQ(receive({{.message = a}, {.message = a}, {.message = a, .round = 3}}), Messages{a});
  EXPECT_EQ(report.undecoded_signatures, 0);
  EXPECT_EQ(std::ranges::count(streams[0], 0.F, &Stream::activity), 2);
}

TEST_F(OpenCellDecoding, CancelsButDropsThePacketsOfIdsThatATableLacks) {
  config.devices = {{b.id, {}, {}}};
  EXPECT_EQ(receive({{.message = a}, {.message = b}, {.message = c}}), Messages{b});
  EXPECT_EQ(report.unlisted_packets, 2);
  EXPECT_TRUE(std::ranges::none_of(streams[0], &Stream::pending));
}

TEST_F(OpenCellDecoding, PairsTheStreamsOfASignatureAcrossSlotsByTheirGains) {
  config.data_symbols = 50;
  config.slots_per_packet = 2;
  EXPECT_EQ(receive({{.message = a, .slot = 0, .gain = 2},
                     {.message = b, .slot = 0},
                     {.message = b, .slot = 1},
                     {.message = a, .slot = 1, .gain = 3}}),
            (Messages{a, b}));
}

TEST_F(OpenCellDecoding, APacketThatOtherSlotsSufficedForTakesOnlyItsOwnLateStream) {
  config.slots_per_packet = 2;
  EXPECT_EQ(receive({{.message = a, .slot = 0},
                     {.message = a, .slot = 1, .round = 2},
                     {.message = b, .slot = 1, .round = 2, .gain = 2, .mean_llr = 0.5F}}),
            Messages{a});
  EXPECT_TRUE(!streams[1][0].pending() && streams[1][1].pending());
}

TEST_F(OpenCellDecoding, AWordThatFailedItsCrcMustThenPassTheDistanceTest) {
  config.data_symbols = 66;
  const Offer faint{.message = a, .round = 2, .mean_llr = 3, .noise = 0, .renews = true};
  Offer clear = faint;
  clear.mean_llr = 6;
  const Offer nothing{.message = a, .mean_llr = 0, .noise = 0};
  const Offer wrong{.message = a, .noise = 0, .all_zeros = true};
  EXPECT_EQ(receive({nothing, faint}), Messages{a});
  EXPECT_EQ(receive({wrong, faint}), Messages{});
  EXPECT_EQ(receive({wrong, clear}), Messages{a});
}

TEST_F(OpenCellDecoding, TakesAMissingSlotAsAnErasure) {
  config.slots_per_packet = 3;
  EXPECT_EQ(receive({{.message = a, .slot = 0},
                     {.message = a, .slot = 1},
                     {.message = c, .slot = 1, .mean_llr = 0}},
                    2),
            Messages{a});
  EXPECT_EQ(report.undecoded_signatures, 1);
}

}  // namespace
}  // namespace gfrx
