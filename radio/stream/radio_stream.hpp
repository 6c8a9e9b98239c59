// From the values of a recording or a live stream to the numbered slots of its cells: through the
// front end if they are a carrier's samples in time, and through a `SlotStream` if they are slots.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "radio/conditioning/interference.hpp"
#include "radio/slots/slot_stream.hpp"
#include "radio/stream/front_end.hpp"

namespace gfrx {

/// The cells of one carrier, or one cell that has none.
struct CellGroup {
  std::vector<std::shared_ptr<const Cell>> cells;
  /// The index of the only cell that is wanted. The others still help to find the carrier.
  std::optional<std::size_t> chosen;

  [[nodiscard]] std::vector<const Cell*> pointers() const;
  [[nodiscard]] std::size_t wanted() const { return chosen ? 1 : cells.size(); }
  /// The one whose slots a stream of tiles holds. Throws std::invalid_argument if none is chosen.
  [[nodiscard]] std::size_t only() const;
};

class RadioStream {
 public:
  /// With `front_end`, the values are samples in time. `group` and `log` must outlive the stream.
  /// Throws std::invalid_argument if the source or the options do not suit the cells.
  RadioStream(const CellGroup& group, const RecordingInfo& source, const StreamOptions& options,
              const std::optional<FrontEndSettings>& front_end, StreamLog& log, SlotSink sink);
  ~RadioStream();
  RadioStream(const RadioStream&) = delete;
  RadioStream& operator=(const RadioStream&) = delete;

  /// May change `run`.
  void push(Run& run);
  /// Passes on every whole slot that waits for later ones: at the end, or when the stream stalls.
  void drain();

  /// Whether the boundary of the slots is known.
  [[nodiscard]] bool locked() const;
  [[nodiscard]] LockState state() const;
  [[nodiscard]] bool follows_beacon() const { return front_end_ && front_end_->follows_beacon(); }
  /// Only in the time domain.
  [[nodiscard]] Interference interference() const;
  /// Only in the time domain, once it is `locked`.
  [[nodiscard]] std::optional<CarrierLock> carrier_lock() const;
  /// The length of a slot, in values of the source.
  [[nodiscard]] double slot_values() const;
  /// Values of a slot that has begun; 0 in the time domain, where slots begin anywhere.
  [[nodiscard]] std::uint64_t leftover() const;

 private:
  const CellGroup* group_;
  StreamOptions options_;
  SlotSink sink_;
  std::unique_ptr<SlotStream> slots_;
  std::unique_ptr<FrontEnd> front_end_;
  std::vector<std::unique_ptr<SlotNumbering>> numberings_;  ///< By cell, where numbers matter.
};

}  // namespace gfrx
