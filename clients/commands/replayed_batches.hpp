// A recording's slots in batches.
#pragma once

#include "clients/commands/playback.hpp"
#include "clients/traffic/slot_packer.hpp"

namespace gfrx::cli {

class ReplayedBatches final : public BatchSource {
 public:
  /// At most `slots` of them, over all the cells. `group` and `playback` must outlive it.
  ReplayedBatches(const CellGroup& group, Playback& playback, const BatchOptions& options,
                  std::uint64_t slots)
      : playback_(&playback), packer_(group.pointers(), options), left_(slots) {}

  [[nodiscard]] std::optional<OutgoingBatch> next() override {
    while (!packer_.ready() && left_ > 0) {
      if (auto slot = playback_->next()) {
        packer_.push(std::move(*slot));
        --left_;
      } else {
        left_ = 0;
      }
    }
    if (left_ == 0) {
      packer_.flush();
    }
    std::optional<OutgoingBatch> batch = packer_.take();
    if (batch && playback_->carrier_lock()) {
      *batch->header.mutable_radio() = playback_->radio();
    }
    return batch;
  }

 private:
  Playback* playback_;
  CarrierPacker packer_;
  std::uint64_t left_;
};

}  // namespace gfrx::cli
