#include "clients/traffic/slot_packer.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include <gfrx/client.hpp>

#include "detectors/air/limits.hpp"

namespace gfrx::cli {

SlotPacker::SlotPacker(const Cell& cell, const BatchOptions& options)
    : cell_(&cell), options_(options), scratch_(cell.symbols(), cell.antennas()) {}

void SlotPacker::push(const CutSlot& slot) {
  const bool new_stream = stream_id_ == 0 || slot.restarted || slot.number <= last_slot_;
  if (new_stream || slot.number != last_slot_ + 1) {
    flush();
  }
  stream_id_ = new_stream ? client::new_stream_id() : stream_id_;
  last_slot_ = slot.number;
  for (const Complex value : slot.values) {
    peak_ = std::max({peak_, std::abs(value.real()), std::abs(value.imag())});
  }
  finite_ = finite_ && slot.finite();
  decode_samples(slots_.emplace_back(cell_->antennas(), cell_->symbols()), slot.raw(), scratch_);

  const bool full = options_.slots ? slots_.size() == *options_.slots
                                   : (slot.number + 1) % cell_->slots_per_packet() == 0;
  if (full || (slots_.size() + 1) * slot.raw().bytes.size() > limits::batch_bytes) {
    flush();
  }
}

SampleEncoding SlotPacker::choose_encoding() const {
  // Integers would hide a NaN from the daemon, which has to count that slot as invalid.
  const SampleFormat format = finite_ ? options_.format : SampleFormat::cf32;
  const Matrix peak(1, 1);
  peak.set(0, 0, peak_);
  return {format, options_.layout, fitting_scale(format, peak)};
}

void SlotPacker::flush() {
  if (slots_.empty()) {
    return;
  }
  const SampleEncoding encoding = choose_encoding();
  OutgoingBatch& batch = batches_.emplace_back();
  batch.header = options_.header(*cell_, last_slot_ + 1 - slots_.size(), slots_.size(), encoding);
  batch.header.set_stream_id(stream_id_);
  const std::size_t size = slot_bytes(encoding.format, cell_->antennas(), cell_->symbols());
  for (const Matrix& samples : slots_) {
    batch.samples.resize(batch.samples.size() + size);
    encode_samples(std::span(batch.samples).last(size), encoding, samples);
  }
  slots_.clear();
  peak_ = 0;
  finite_ = true;
}

std::optional<OutgoingBatch> SlotPacker::take() {
  if (batches_.empty()) {
    return std::nullopt;
  }
  OutgoingBatch batch = std::move(batches_.front());
  batches_.pop_front();
  return batch;
}

}  // namespace gfrx::cli
