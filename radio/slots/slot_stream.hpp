// From the values of a recording or a live stream to numbered slots, with the corrections that
// `gfrx doctor` may ask for. The values are one cell's slots already, with no FFT to do.
#pragma once

#include <memory>
#include <optional>
#include <span>

#include "radio/timeline/cut_slot.hpp"
#include "support/formats/recording.hpp"

namespace gfrx {

class Cell;
class SlotCutter;
class SlotNumbering;

struct StreamOptions {
  bool swap_iq = false;
  float scale = 1;
  std::uint64_t skip = 0;  ///< Values to drop from the very start, before the layout applies.
  /// Symbols before the first boundary. If absent, the pilots show it, and `track` is implied.
  std::optional<std::uint64_t> offset = 0;
  std::optional<std::uint64_t> first_slot;
  bool track = false;  ///< Find the boundary and the slot number again when they are lost.

  /// Applies `swap_iq` and `scale`.
  void correct(std::span<Complex> values) const;
};

class SlotStream {
 public:
  /// Of `source` it uses `layout` and `whole_slots`. `cell` and `log` must outlive the stream.
  SlotStream(const Cell& cell, const RecordingInfo& source, const StreamOptions& options,
             StreamLog& log, const SlotSink& sink);
  ~SlotStream();
  SlotStream(const SlotStream&) = delete;
  SlotStream& operator=(const SlotStream&) = delete;

  /// May change `run`.
  void push(Run& run);
  /// Passes on every whole slot that waits for later ones: at the end, or when the stream stalls.
  void drain();

  [[nodiscard]] LockState state() const;
  /// Values of a slot that has begun.
  [[nodiscard]] std::uint64_t leftover() const;

 private:
  void push_block(const CutSlot& block);

  SlotShape shape_;
  StreamOptions options_;
  StreamLog block_log_;
  std::unique_ptr<SlotCutter> blocks_;  ///< Where antenna-major blocks are not slots.
  Run by_symbol_;
  std::unique_ptr<SlotCutter> cutter_;
  std::unique_ptr<SlotNumbering> numbering_;
};

}  // namespace gfrx
