// A recording's slots in batches.
#pragma once

#include "clients/commands/playback.hpp"
#include "clients/traffic/slot_packer.hpp"

namespace gfrx::cli {

class ReplayedBatches final : public BatchSource {
 public:
  /// At most `slots` of them. `cell` and `playback` must outlive it.
  ReplayedBatches(const Cell& cell, Playback& playback, const BatchOptions& options,
                  std::uint64_t slots)
      : playback_(&playback), packer_(cell, options), left_(slots) {}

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
    return packer_.take();
  }

 private:
  Playback* playback_;
  SlotPacker packer_;
  std::uint64_t left_;
};

}  // namespace gfrx::cli
