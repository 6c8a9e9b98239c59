#include "clients/commands/slot_forwarder.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <utility>

#include "clients/cli/terminal.hpp"
#include "detectors/config/text.hpp"
#include "proto/encoding.hpp"

namespace gfrx::cli {
namespace {

constexpr std::size_t most_slots_in_flight = 64;
constexpr std::chrono::milliseconds forwarder_tick{250};

bool all_finite(const CutSlot& slot) {
  return std::all_of(slot.values.begin(), slot.values.end(), [](Complex value) {
    return std::isfinite(value.real()) && std::isfinite(value.imag());
  });
}

}  // namespace

std::string ForwardCounts::summary() const {
  return fmt::format(
      "{} slots: {} processed, {} late, {} invalid, {} refused, {} unanswered; {} packets", slots,
      processed, late, invalid, refused, unanswered, packets);
}

SlotForwarder::SlotForwarder(const Cell& cell, client::Endpoint daemon, Settings settings)
    : sender_(std::move(daemon)),
      settings_(std::move(settings)),
      samples_(cell.antennas(), cell.symbols()),
      scratch_(cell.symbols(), cell.antennas()),
      bytes_(slot_bytes(settings_.format, cell.antennas(), cell.symbols())) {
  v1::SlotBatch& header = settings_.header;
  header.set_cell_id(cell.config().id);
  header.set_antennas(cell.antennas());
  header.set_symbols(cell.symbols());
  header.set_slot_count(1);
  header.set_want_results(true);
}

std::span<const std::byte> SlotForwarder::encode(const CutSlot& slot) {
  // Integers would hide a NaN from the daemon, which has to count that slot as invalid.
  if (settings_.format == SampleFormat::cf32 || !all_finite(slot)) {
    set_encoding(settings_.header, slot.raw().encoding);
    return slot.raw().bytes;
  }
  decode_samples(samples_, slot.raw(), scratch_);
  const SampleEncoding encoding{settings_.format, SampleLayout::antenna_major,
                                fitting_scale(settings_.format, samples_)};
  encode_samples(bytes_, encoding, samples_);
  set_encoding(settings_.header, encoding);
  return bytes_;
}

void SlotForwarder::send(const CutSlot& slot) {
  if (!last_slot_ || slot.restarted || slot.number <= *last_slot_) {
    settings_.header.set_stream_id(client::new_stream_id());
  }
  last_slot_ = slot.number;
  settings_.header.set_first_slot(slot.number);
  const auto samples = encode(slot);
  ++counts_.slots;

  const auto began = std::chrono::steady_clock::now();
  std::string told;
  for (poll(); !interrupted(); poll()) {
    if (sender_.pending() >= most_slots_in_flight) {
      if (const auto answer = sender_.receive(forwarder_tick)) {
        take(*answer);
      }
    } else if (sender_.send(settings_.header, samples, forwarder_tick)) {
      return;
    }
    const auto waited = std::chrono::steady_clock::now() - began;
    const std::string problem =
        sender_.problem().empty() ? "the daemon is busy" : sender_.problem();
    if (settings_.patience && waited > *settings_.patience && !sender_.problem().empty()) {
      throw std::runtime_error(problem);
    }
    if (waited > std::chrono::seconds(1) && std::exchange(told, problem) != problem) {
      warn("waiting for the daemon: " + problem);
    }
  }
  ++counts_.unanswered;
}

void SlotForwarder::poll() {
  while (const auto answer = sender_.receive({})) {
    take(*answer);
  }
}

void SlotForwarder::finish() {
  while (sender_.pending() > 0) {
    if (const auto answer = sender_.receive(forwarder_tick)) {
      take(*answer);
    }
  }
}

void SlotForwarder::take(const client::Answer& answer) {
  if (!answer.reply) {
    ++counts_.unanswered;
    return;
  }
  const v1::BatchReply& reply = *answer.reply;
  if (reply.status() == v1::BATCH_STATUS_UNAVAILABLE) {
    ++counts_.refused;
    return;
  }
  if (reply.status() != v1::BATCH_STATUS_OK) {
    throw std::invalid_argument("the daemon refuses the slots: " + printable(reply.message()));
  }
  counts_.processed += reply.slots_processed();
  counts_.late += reply.slots_late();
  counts_.invalid += reply.slots_invalid();
  for (const v1::SlotResult& result : reply.results()) {
    counts_.packets += std::count_if(result.devices().begin(), result.devices().end(),
                                     [](const auto& device) { return device.has_payload(); });
  }
}

}  // namespace gfrx::cli
