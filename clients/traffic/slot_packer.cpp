#include "clients/traffic/slot_packer.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include <gfrx/client.hpp>

#include "detectors/air/limits.hpp"

namespace gfrx::cli {

SlotPacker::SlotPacker(const Cell& cell, const BatchOptions& options)
    : cell_(&cell),
      options_(options),
      samples_(cell.antennas(), cell.symbols()),
      scratch_(cell.symbols(), cell.antennas()) {}

void SlotPacker::push(CutSlot slot) {
  const bool new_stream = stream_id_ == 0 || slot.restarted || slot.number <= last_slot_;
  if (new_stream || slot.number != last_slot_ + 1) {
    flush();
  }
  stream_id_ = new_stream ? client::new_stream_id() : stream_id_;
  last_slot_ = slot.number;
  const std::size_t size = slots_.emplace_back(std::move(slot)).raw().bytes.size();
  const bool full = options_.slots ? slots_.size() == *options_.slots
                                   : (last_slot_ + 1) % cell_->slots_per_packet() == 0;
  // After a frame's last slot, the next one comes only when the downlink is over.
  const Beacon* beacon = cell_->beacon();
  const bool frame_ends = beacon != nullptr && (last_slot_ + 1) % beacon->frame_slots == 0;
  if (full || frame_ends || (slots_.size() + 1) * size > limits::batch_bytes) {
    flush();
  }
}

SampleEncoding SlotPacker::choose_encoding() const {
  // Integers would hide a NaN from the daemon, which has to count that slot as invalid.
  if (options_.format == SampleFormat::cf32 || !std::ranges::all_of(slots_, &CutSlot::finite)) {
    return slots_.front().raw().encoding;
  }
  float largest = 0;
  for (const CutSlot& slot : slots_) {
    for (const Complex value : slot.values) {
      largest = std::max(largest, std::max(std::abs(value.real()), std::abs(value.imag())));
    }
  }
  const Matrix peak(1, 1);
  peak.set(0, 0, largest);
  return {options_.format, options_.layout, fitting_scale(options_.format, peak)};
}

void SlotPacker::flush() {
  if (slots_.empty()) {
    return;
  }
  const SampleEncoding encoding = choose_encoding();
  OutgoingBatch& batch = batches_.emplace_back();
  batch.header = options_.header(*cell_, slots_.front().number, slots_.size(), encoding);
  batch.header.set_stream_id(stream_id_);
  const std::size_t size = slot_bytes(encoding.format, cell_->antennas(), cell_->symbols());
  for (const CutSlot& slot : slots_) {
    const RawSlot raw = slot.raw();
    if (encoding.format == SampleFormat::cf32) {
      batch.samples.insert(batch.samples.end(), raw.bytes.begin(), raw.bytes.end());
    } else {
      decode_samples(samples_, raw, scratch_);
      batch.samples.resize(batch.samples.size() + size);
      encode_samples(std::span(batch.samples).last(size), encoding, samples_);
    }
  }
  slots_.clear();
}

std::optional<OutgoingBatch> SlotPacker::take() {
  if (batches_.empty()) {
    return std::nullopt;
  }
  OutgoingBatch batch = std::move(batches_.front());
  batches_.pop_front();
  return batch;
}

CarrierPacker::CarrierPacker(std::span<const Cell* const> cells, const BatchOptions& options) {
  for (const Cell* cell : cells) {
    packers_.emplace_back(*cell, options);
  }
}

void CarrierPacker::push(CutSlot slot) {
  SlotPacker& packer = packers_[slot.cell];
  packer.push(std::move(slot));
  collect(packer);
}

void CarrierPacker::flush() {
  for (SlotPacker& packer : packers_) {
    packer.flush();
    collect(packer);
  }
}

void CarrierPacker::collect(SlotPacker& packer) {
  while (auto batch = packer.take()) {
    batches_.push_back(std::move(*batch));
  }
}

std::optional<OutgoingBatch> CarrierPacker::take() {
  if (batches_.empty()) {
    return std::nullopt;
  }
  OutgoingBatch batch = std::move(batches_.front());
  batches_.pop_front();
  return batch;
}

}  // namespace gfrx::cli
