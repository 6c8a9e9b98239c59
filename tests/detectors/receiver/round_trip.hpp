// From payloads to 16-bit samples and back, with nothing but the receiver's own libraries, so that
// it can also run on ARM under an emulator (tests/emulated).
#pragma once

#include <gtest/gtest.h>

#include <map>

#include "detectors/air/transmitter.hpp"
#include "detectors/interface/knowledge.hpp"
#include "detectors/kernels/instruction_set.hpp"
#include "detectors/receiver/receiver.hpp"
#include "simulator/channels/random.hpp"

namespace gfrx::round_trip {

using Payloads = std::map<std::uint32_t, std::vector<std::uint8_t>>;

/// Adds a device's slot, through a channel that is flat over it.
inline void add_packet(View samples, const Cell& cell, const EncodedPacket& packet,
                       Random& random) {
  const Matrix waveform(1, cell.symbols());
  write_waveform(waveform, cell, packet.row, 0, packet.symbols);
  for (int antenna = 0; antenna < samples.rows; ++antenna) {
    const Complex channel = random.gaussian();
    for (int symbol = 0; symbol < samples.cols; ++symbol) {
      samples.set(antenna, symbol, samples(antenna, symbol) + channel * waveform(0, symbol));
    }
  }
}

inline CellConfig with_devices(CellConfig config, int antennas, std::uint32_t devices) {
  config.antennas = antennas;
  for (std::uint32_t row = 0; row < devices; ++row) {
    config.devices.emplace_back().id = row * 0x07654321U;
  }
  return config;
}

/// A third of the cell's devices send, each at an SNR of 0 dB.
inline void expect_every_payload(const Cell& cell, Receiver& receiver) {
  Random random(1);
  const Matrix samples(cell.antennas(), cell.symbols());
  for (int i = 0; i < samples.rows * samples.cols; ++i) {
    samples.set(i / samples.cols, i % samples.cols, random.gaussian());
  }
  Payloads sent;
  for (int row = 0; row < cell.device_count(); row += 3) {
    const std::uint32_t id = cell.device(row).id;
    for (int byte = 0; byte < cell.payload_bytes(); ++byte) {
      sent[id].push_back(static_cast<std::uint8_t>(random()));
    }
    add_packet(samples, cell, encode_packet(cell, id, sent[id]), random);
  }

  RawSlot slot;
  slot.encoding = {.format = SampleFormat::ci16,
                   .scale = fitting_scale(SampleFormat::ci16, samples)};
  std::vector<std::byte> bytes(slot_bytes(SampleFormat::ci16, samples.rows, samples.cols));
  encode_samples(bytes, slot.encoding, samples);
  slot.bytes = bytes;
  Job job;
  job.slots = {&slot, 1};
  Report report;
  report.reserve(cell);
  const FlushDenormals flush;
  receiver.receive(cell, Knowledge(cell), job, report);

  Payloads received;
  for (std::size_t i = 0; i < report.devices.size(); ++i) {
    if (report.devices[i].decoded) {
      received[report.devices[i].id].assign(report.payload(i).begin(), report.payload(i).end());
    }
  }
  EXPECT_EQ(received, sent);
}

}  // namespace gfrx::round_trip
