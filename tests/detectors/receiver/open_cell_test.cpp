// Open cells from samples to ids, with two of the devices on one signature.
#include <gtest/gtest.h>

#include <algorithm>
#include <map>

#include "detectors/air/transmitter.hpp"
#include "detectors/interface/knowledge.hpp"
#include "detectors/receiver/receiver.hpp"
#include "simulator/channels/random.hpp"

namespace gfrx {
namespace {

using PayloadsById = std::map<std::uint32_t, std::vector<std::uint8_t>>;

struct Sender {
  EncodedPacket packet;
  float amplitude = 1;
};

std::vector<std::byte> slot_of(const Cell& cell, const std::vector<Sender>& senders, int slot,
                               Random& random) {
  const Matrix samples(cell.antennas(), cell.symbols());
  const Matrix waveform(1, cell.symbols());
  for (int i = 0; i < samples.rows * samples.cols; ++i) {
    samples.set(i / samples.cols, i % samples.cols, random.gaussian());
  }
  for (const Sender& sender : senders) {
    write_waveform(waveform, cell, sender.packet.row, slot,
                   std::span(sender.packet.symbols).subspan(slot * cell.data_symbols()));
    for (int antenna = 0; antenna < samples.rows; ++antenna) {
      const Complex channel = sender.amplitude * random.gaussian();
      for (int t = 0; t < samples.cols; ++t) {
        samples.set(antenna, t, samples(antenna, t) + channel * waveform(0, t));
      }
    }
  }
  std::vector<std::byte> bytes(slot_bytes(SampleFormat::cf32, samples.rows, samples.cols));
  encode_samples(bytes, {}, samples);
  return bytes;
}

/// Of twenty devices, the first two share a signature. Returns how many of those two were lost.
int lost_to_a_collision(const Cell& cell, Receiver& receiver, float second_amplitude, int seed) {
  Random random(seed);
  PayloadsById sent;
  std::vector<Sender> senders;
  std::vector<std::uint32_t> ids;
  for (int device = 0; device < 20; ++device) {
    std::vector<std::uint8_t> payload(cell.payload_bytes());
    std::ranges::generate(payload, [&] { return random(); });
    auto id = static_cast<std::uint32_t>(random());
    if (device == 1) {
      id = open_packet::device_id(senders[0].packet.row, open_packet::contents(id, payload));
    }
    senders.push_back({encode_packet(cell, id, payload), device == 1 ? second_amplitude : 1});
    sent[id] = payload;
    ids.push_back(id);
  }
  std::vector<std::vector<std::byte>> bytes(cell.slots_per_packet());
  std::vector<RawSlot> slots(bytes.size());
  for (int slot = 0; slot < cell.slots_per_packet(); ++slot) {
    slots[slot].bytes = bytes[slot] = slot_of(cell, senders, slot, random);
  }
  Job job;
  job.slots = slots;
  Report report;
  report.reserve(cell);
  receiver.receive(cell, Knowledge(cell), job, report);

  for (std::size_t i = 0; i < report.devices.size(); ++i) {
    const auto found = sent.extract(report.devices[i].id);
    EXPECT_TRUE(found && std::ranges::equal(found.mapped(), report.payload(i)));
  }
  const auto lost = static_cast<int>(sent.erase(ids[0]) + sent.erase(ids[1]));
  EXPECT_EQ(sent.size(), 0U) << "a collision costs no other packet";
  return lost;
}

TEST(OpenCell, SeparatesTwoDevicesOnOneSignature) {
  for (const int slots : {1, 3}) {
    CellConfig config;
    config.pilots = PilotMode::open;
    config.antennas = 32;
    config.pilot_symbols = 64;
    config.data_symbols = 104;
    config.code = "nr-ldpc";
    config.payload_bytes = slots == 1 ? 9 : 36;
    config.slots_per_packet = slots;
    const Cell cell(config);
    Receiver receiver(cell);
    for (const float amplitude : {0.5F, 1.F}) {
      int lost = 0;
      for (int seed = 0; seed < 6; ++seed) {
        lost += lost_to_a_collision(cell, receiver, amplitude, seed);
      }
      // Streams are paired across slots by their gains, so equal ones are lost there. That still
      // must cost no other packet, and give no wrong one.
      if (slots == 1 || amplitude < 1) {
        EXPECT_EQ(lost, 0) << slots << " slots, amplitude " << amplitude;
      }
    }
  }
}

}  // namespace
}  // namespace gfrx
