#include "detectors/receiver/report_writer.hpp"

#include <algorithm>
#include <cmath>
#include <functional>

#include "detectors/activity/pilot_search.hpp"
#include "detectors/air/modulation.hpp"
#include "detectors/air/units.hpp"

namespace gfrx {
namespace {

/// A stream counts as sent if it is more likely active than not.
constexpr float likely_activity = 0.5F;
/// Keeps an SNR finite. The slot's mean power is 1.
constexpr float least_power = 1e-12F;
/// In nats, beyond the logarithm of the number of signatures. Noise alone passes it in about one
/// slot of a thousand or fewer, the search over delays and offsets included.
constexpr float noise_margin = 10;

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
    const std::uint8_t* const decisions = decisions_in(detection, index).data();
    const ConstView known = detection.prior.row(index);
    int errors = 0;
    for (int t = 0; t < known.cols; ++t) {
      const int sent = (known.real[t] < 0 ? 2 : 0) | (known.imag[t] < 0 ? 1 : 0);
      errors += decisions[t] == sent ? 0 : 1;
    }
    return static_cast<float>(errors);
  }
  auto errors = static_cast<float>(detection.llr.cols);
  if (stream.activity > likely_activity) {
    expected_symbol_errors({&errors, 1}, detection.llr.row(index));
  }
  return stream.activity * errors;
}

int undecoded_streams(const Detection& detection) {
  return static_cast<int>(std::ranges::count_if(detection.streams, [](const Stream& stream) {
    return stream.pending() && stream.activity > likely_activity;
  }));
}

float log_odds(float probability) { return std::log(probability / (1 - probability)); }

/// The q - 1 of `stands_out`, as this slot's samples show it. A stream that is in doubt has the
/// gain that was expected of its device, however little was heard. But with g = pilot energy x SNR,
/// the samples have moved its odds by
///
///   ln(posterior odds / prior odds) = M (q g / (1 + g) - ln(1 + g)),
///
/// and that gives q.
float heard_excess(const Stream& stream, const SlotStage& slot) {
  const Cell& cell = *slot.input().cell;
  const float snr = stream.gain / std::max(slot.detection().noise_variance, least_power);
  const float claimed = cell.pilots().energy(stream.signature) * snr;
  if (stream.activity > nearly_certain || !(claimed > 0)) {
    return claimed;
  }
  const float nats =
      log_odds(stream.activity) - log_odds(slot.input().activity_of(stream.signature));
  const float q =
      (nats / static_cast<float>(cell.antennas()) + std::log1p(claimed)) * (1 + 1 / claimed);
  return std::clamp(q - 1, 0.F, claimed);
}

/// Whether a stream is stronger than the best that a search finds in noise. With N signatures to
/// try, some always match a little, and one that happens to pass for a device cannot decode. On M
/// antennas, an idle signature's matched filter has q times the energy of the noise with
///
///   P(q or more) <= exp(-M (q - 1 - ln q)),
///
/// and a stream has q = 1 + pilot energy x SNR. It stands out if N P < exp(-noise_margin).
bool stands_out(const Stream& stream, const SlotStage& slot) {
  const Cell& cell = *slot.input().cell;
  const float excess = heard_excess(stream, slot);
  const float surprise = static_cast<float>(cell.antennas()) * (excess - std::log1p(excess));
  return !(surprise < std::log(static_cast<float>(cell.pilots().size())) + noise_margin);
}

void count_failures(Report& report, const SlotStage& slot) {
  for (const Stream& stream : slot.detection().streams) {
    if (stream.pending() && stream.activity > likely_activity) {
      ++(stands_out(stream, slot) ? report.crc_failures : report.faint_signals);
    }
  }
}

int undecoded_in_last_heard(std::span<const SlotStage> slots) {
  const auto heard = std::find_if(slots.rbegin(), slots.rend(), std::mem_fn(&SlotStage::heard));
  return heard == slots.rend() ? 0 : undecoded_streams(heard->detection());
}

int first_stream_on(const Detection& detection, int signature) {
  const auto found = std::ranges::find(detection.streams, signature, &Stream::signature);
  return found == detection.streams.end() ? -1
                                          : static_cast<int>(found - detection.streams.begin());
}

void write_totals(Report& report, const SlotStage& slot, bool decoding) {
  const Detection& detection = slot.detection();
  report.slot = slot.input().slot;
  report.outcome = slot.outcome();
  report.noise_variance = finite(detection.noise_variance * slot.input().level);
  report.internal_list_symbols = detection.internal_list_symbols;
  report.external_list_symbols = detection.external_list_symbols;
  report.crc_failures = 0;
  report.faint_signals = 0;
  if (decoding) {
    count_failures(report, slot);
  }
  report.expected_symbols = 0;
  report.expected_symbol_errors = 0;
  for (int index = 0; index < detection.size(); ++index) {
    const Stream& stream = detection.streams[index];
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

ReportWriter::ReportWriter(const Cell& cell) {
  entries_.reserve(cell.open() ? Report::capacity(cell) : cell.device_count());
}

void ReportWriter::write(Report& report, std::span<const SlotStage> slots,
                         const PacketDecoder* packets) {
  const SlotStage& last = slots.back();
  const Cell& cell = *last.input().cell;
  write_totals(report, last, packets != nullptr);
  report.second_chances = packets != nullptr ? packets->second_chances() : 0;

  entries_.clear();
  report.unlisted_packets = packets != nullptr ? list_decoded(slots, *packets) : 0;
  const auto decoded = std::ssize(entries_);
  report.undecoded_signatures = 0;
  if (!cell.open()) {
    list_pending(last, packets);
  } else if (packets != nullptr) {
    report.undecoded_signatures = undecoded_in_last_heard(slots);
  }
  if (const int most = Report::capacity(cell); std::ssize(entries_) > most) {
    std::ranges::nth_element(entries_.begin() + decoded, entries_.begin() + most, entries_.end(),
                             std::greater(), &Entry::activity);
    entries_.resize(most);
  }
  std::ranges::sort(entries_, {}, [open = cell.open()](const Entry& entry) {
    return std::uint64_t{open ? entry.id : 0} << 32 | static_cast<std::uint32_t>(entry.row);
  });

  report.payload_bytes = cell.payload_bytes();
  report.data_symbols = cell.data_symbols();
  report.payload_store.assign(entries_.size() * report.payload_bytes, 0);
  report.symbol_store.assign(entries_.size() * report.data_symbols, silent_symbol);
  report.devices.clear();
  for (const Entry& entry : entries_) {
    write_device(report, entry, entry.slot == &last, packets);
  }
}

int ReportWriter::list_decoded(std::span<const SlotStage> slots, const PacketDecoder& packets) {
  const Cell& cell = *slots.back().input().cell;
  int unlisted = 0;
  for (const Word* word : packets.decoded()) {
    const std::uint32_t id = cell.open()
                                 ? open_packet::device_id(word->row, packets.contents(*word))
                                 : cell.device(word->row).id;
    if (cell.open() && cell.device_count() > 0 && !cell.row_of(id)) {
      ++unlisted;
      continue;
    }
    Entry& entry =
        entries_.emplace_back(Entry{.row = word->row, .id = id, .word = word, .activity = 1});
    for (std::size_t slot = 0; slot < slots.size(); ++slot) {
      int stream = packets.owned_stream(*word, slot);
      if (stream < 0) {  // It may share one with the device that it collided with.
        stream = first_stream_on(slots[slot].detection(), slots[slot].signature(word->row));
      }
      if (stream >= 0) {
        entry.slot = &slots[slot];
        entry.stream = stream;
      }
    }
  }
  return unlisted;
}

void ReportWriter::list_pending(const SlotStage& slot, const PacketDecoder* packets) {
  const Detection& detection = slot.detection();
  const SlotInput& input = slot.input();
  const auto list = [&](int row, int stream, float share) {
    const float activity = detection.streams[stream].activity * share;
    const Word* word = packets != nullptr ? packets->word_of(row) : nullptr;
    if (activity >= Report::activity_floor && (word == nullptr || !word->decoded) &&
        entries_.size() < entries_.capacity()) {
      entries_.push_back({.row = row,
                          .id = input.cell->device(row).id,
                          .word = word,
                          .activity = activity,
                          .slot = &slot,
                          .stream = stream});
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
  device.id = entry.id;
  device.activity = entry.activity;
  device.gain = finite(stream.gain * input.level);
  device.snr_db = finite(db_from_power(std::max(stream.gain, least_power) /
                                       std::max(detection.noise_variance, least_power)));
  if (stream.offset && std::isfinite(*stream.offset)) {
    device.offset = *stream.offset / degree_per_slot(input.cell->symbols());
    if (const auto& tile = input.cell->config().tile) {
      device.offset_hz = *device.offset / 360 / tile->duration_s(input.cell->symbols());
    }
  }
  if (stream.delay_us && std::isfinite(*stream.delay_us)) {
    device.delay_us = stream.delay_us;
  }
  if (entry.word != nullptr && entry.word->packet >= 0) {
    device.decoded = entry.word->decoded;
    std::ranges::copy(packets->contents(*entry.word).last(report.payload_bytes),
                      &report.payload_store[index * report.payload_bytes]);
  }
  if (in_last_slot) {
    std::ranges::copy(decisions_in(detection, entry.stream),
                      &report.symbol_store[index * report.data_symbols]);
  }
}

}  // namespace gfrx
