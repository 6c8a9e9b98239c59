// Packs the slots of a recording or a stream into batches.
#pragma once

#include <deque>

#include "clients/traffic/batch_options.hpp"
#include "clients/traffic/batch_source.hpp"
#include "detectors/air/cell.hpp"
#include "radio/timeline/cut_slot.hpp"

namespace gfrx::cli {

/// A batch ends when it is full, by default with the last slot of a packet, before a gap, and with
/// a beacon's frame. Where the count of slots begins again, so does the stream id.
class SlotPacker {
 public:
  /// `cell` must outlive the packer. Batches are kept within the size that the daemon takes.
  SlotPacker(const Cell& cell, const BatchOptions& options);

  void push(CutSlot slot);
  /// Ends the batch that has begun.
  void flush();

  [[nodiscard]] bool ready() const { return !batches_.empty(); }
  /// The oldest batch that has ended, if any.
  [[nodiscard]] std::optional<OutgoingBatch> take();

 private:
  [[nodiscard]] SampleEncoding choose_encoding() const;

  const Cell* cell_;
  BatchOptions options_;
  std::uint64_t stream_id_ = 0;
  std::uint64_t last_slot_ = 0;
  std::vector<CutSlot> slots_;  ///< Of the batch that has begun.
  Matrix samples_;
  Matrix scratch_;
  std::deque<OutgoingBatch> batches_;
};

/// A packer for each of a carrier's cells. Batches come out in the order in which they end.
class CarrierPacker {
 public:
  /// The cells must outlive it.
  CarrierPacker(std::span<const Cell* const> cells, const BatchOptions& options);

  void push(CutSlot slot);
  void flush();

  [[nodiscard]] bool ready() const { return !batches_.empty(); }
  [[nodiscard]] std::optional<OutgoingBatch> take();

 private:
  void collect(SlotPacker& packer);

  std::deque<SlotPacker> packers_;
  std::deque<OutgoingBatch> batches_;
};

}  // namespace gfrx::cli
