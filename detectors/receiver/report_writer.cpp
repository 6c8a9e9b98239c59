#include "detectors/receiver/report_writer.hpp"

#include <algorithm>
#include <cmath>
#include <functional>

#include "detectors/air/modulation.hpp"
#include "detectors/air/units.hpp"

namespace gfrx {
namespace {

/// Junk can drive a detector's arithmetic out of range, and one NaN would spoil every later mean.
float finite(float value) { return std::isfinite(value) ? value : 0; }

std::span<const std::uint8_t> decisions_in(const Detection& detection, int stream) {
  const auto count = static_cast<std::size_t>(detection.llr.cols);
  return std::span(detection.decisions).subspan(stream * count, count);
}

/// A decoded stream's errors can be counted; for the others the LLRs give their mean.
float symbol_errors_of(const Detection& detection, int index) {
  const Stream& stream = detection.streams[index];
  if (stream.owner >= 0) {
    const auto decisions = decisions_in(detection, index);
    const ConstView known = detection.prior.row(index);
    int errors = 0;
    for (int t = 0; t < known.cols; ++t) {
      errors += decisions[t] == qpsk_index(known(0, t)) ? 0 : 1;
    }
    return static_cast<float>(errors);
  }
  auto errors = static_cast<float>(detection.llr.cols);
  if (stream.activity > 0.5F) {
    expected_symbol_errors({&errors, 1}, detection.llr.row(index));
  }
  return stream.activity * errors;
}

void write_totals(Report& report, const SlotStage& slot, bool decoding) {
  const Detection& detection = slot.detection();
  report.slot = slot.input().slot;
  report.outcome = slot.outcome();
  report.noise_variance = finite(detection.noise_variance * slot.input().level);
  report.internal_list_symbols = detection.internal_list_symbols;
  report.external_list_symbols = detection.external_list_symbols;
  report.crc_failures = 0;
  report.expected_symbols = 0;
  report.expected_symbol_errors = 0;
  for (int index = 0; index < detection.size(); ++index) {
    const Stream& stream = detection.streams[index];
    report.crc_failures += decoding && stream.pending() && stream.activity > 0.5F ? 1 : 0;
    report.expected_symbols += double{finite(stream.activity)} * detection.llr.cols;
    report.expected_symbol_errors += finite(symbol_errors_of(detection, index));
  }
  report.antennas.clear();
  for (int m = 0; report.outcome == SlotOutcome::ok && m < slot.input().cell->antennas(); ++m) {
    AntennaReport& antenna = report.antennas.emplace_back(slot.antenna(m));
    antenna.noise_variance = finite(antenna.noise_variance);
  }
}

}  // namespace

ReportWriter::ReportWriter(const Cell& cell) { entries_.reserve(cell.device_count()); }

void ReportWriter::write(Report& report, std::span<const SlotStage> slots,
                         const PacketDecoder* packets) {
  const SlotStage& last = slots.back();
  const Cell& cell = *last.input().cell;
  write_totals(report, last, packets != nullptr);
  report.second_chances = packets != nullptr ? packets->second_chances() : 0;

  entries_.clear();
  if (packets != nullptr) {
    list_decoded(slots, *packets);
  }
  const auto decoded = std::ssize(entries_);
  list_pending(last, packets);
  if (const int most = Report::capacity(cell); std::ssize(entries_) > most) {
    std::ranges::nth_element(entries_.begin() + decoded, entries_.begin() + most, entries_.end(),
                             std::greater(), &Entry::activity);
    entries_.resize(most);
  }
  std::ranges::sort(entries_, {}, &Entry::row);

  report.payload_bytes = cell.payload_bytes();
  report.data_symbols = cell.data_symbols();
  report.payload_store.assign(entries_.size() * report.payload_bytes, 0);
  report.symbol_store.assign(entries_.size() * report.data_symbols, silent_symbol);
  report.devices.clear();
  for (const Entry& entry : entries_) {
    write_device(report, entry, entry.slot == &last, packets);
  }
}

void ReportWriter::list_decoded(std::span<const SlotStage> slots, const PacketDecoder& packets) {
  for (const int row : packets.decoded_rows()) {
    Entry& entry = entries_.emplace_back(Entry{.row = row, .activity = 1});
    for (const SlotStage& slot : slots) {
      const auto& streams = slot.detection().streams;
      auto stream = std::ranges::find(streams, row, &Stream::owner);
      if (stream == streams.end()) {  // It may share one with the device that it collided with.
        stream = std::ranges::find(streams, slot.signature(row), &Stream::signature);
      }
      if (stream != streams.end()) {
        entry.slot = &slot;
        entry.stream = static_cast<int>(stream - streams.begin());
      }
    }
  }
}

void ReportWriter::list_pending(const SlotStage& slot, const PacketDecoder* packets) {
  const Detection& detection = slot.detection();
  const SlotInput& input = slot.input();
  const auto list = [&](int row, int stream, float share) {
    const float activity = detection.streams[stream].activity * share;
    if (activity >= Report::activity_floor && (packets == nullptr || !packets->decoded(row))) {
      entries_.push_back({.row = row, .activity = activity, .slot = &slot, .stream = stream});
    }
  };
  if (!input.cell->pilots().hopping()) {
    for (int stream = 0; stream < detection.size(); ++stream) {
      if (detection.streams[stream].pending()) {
        list(detection.streams[stream].signature, stream, 1);
      }
    }
    return;
  }
  // Without a packet, only their priors tell the devices on one pilot apart.
  for (int row = 0; detection.size() > 0 && row < input.cell->device_count(); ++row) {
    const int signature = slot.signature(row);
    if (const int stream = detection.find_pending(signature); stream >= 0) {
      list(row, stream, std::min(input.knowledge->activity[row] / input.activity[signature], 1.F));
    }
  }
}

void ReportWriter::write_device(Report& report, const Entry& entry, bool in_last_slot,
                                const PacketDecoder* packets) {
  const Detection& detection = entry.slot->detection();
  const Stream& stream = detection.streams[entry.stream];
  const SlotInput& input = entry.slot->input();
  const std::size_t index = report.devices.size();
  DeviceReport& device = report.devices.emplace_back();
  device.row = entry.row;
  device.activity = entry.activity;
  device.gain = finite(stream.gain * input.level);
  device.snr_db = finite(
      db_from_power(std::max(stream.gain, 1e-12F) / std::max(detection.noise_variance, 1e-12F)));
  if (stream.offset && std::isfinite(*stream.offset)) {
    device.offset = *stream.offset / degree_per_slot(input.cell->symbols());
  }
  if (packets != nullptr) {
    device.decoded = packets->decoded(entry.row);
    std::ranges::copy(packets->payload(entry.row),
                      &report.payload_store[index * report.payload_bytes]);
  }
  if (in_last_slot) {
    std::ranges::copy(decisions_in(detection, entry.stream),
                      &report.symbol_store[index * report.data_symbols]);
  }
}

}  // namespace gfrx
