// From a radio's samples to the tiles of all the cells of a carrier (docs/carriers.md).
//
//     tuner -> buffer -> acquisition, until a slot is found
//                     -> for each slot: demodulate, listen for pilots, correct the clock, pass on
//
// Samples wait in the buffer during acquisition, so the slots before the one found are not lost.
// A slot with power but no pilots starts another search; silence does not, and the clock runs on.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "radio/clock/signal_gate.hpp"
#include "radio/clock/slot_clock.hpp"
#include "radio/conditioning/tuner.hpp"
#include "radio/timeline/cut_slot.hpp"

namespace gfrx {

struct CarrierLock {
  double frequency_hz = 0;  ///< Of the devices, above where the carrier was said to be.
  double clock_ppm = 0;     ///< Positive if the radio samples too fast.
  double silence_s = 0;     ///< Since pilots were last heard.
};

class FrontEnd {
 public:
  /// The most samples in one slot, over all antennas.
  static constexpr std::int64_t max_slot_values = 1 << 24;

  /// The cells are on one carrier. They and `log` must outlive the front end. `sink` gets the tiles
  /// of each slot in the order of the cells. Throws std::invalid_argument if the input is too
  /// narrow, or a slot too large.
  FrontEnd(std::span<const Cell* const> cells, const FrontEndSettings& settings, StreamLog& log,
           SlotSink sink);
  FrontEnd(const FrontEnd&) = delete;
  FrontEnd& operator=(const FrontEnd&) = delete;

  /// `values` have the antennas interleaved. `position` is that of the first, counting those that
  /// were lost; it goes back only where the stream restarts.
  void push(std::uint64_t position, std::span<const Complex> values);
  /// Passes on every whole slot that waits for later samples: at the end, or when the stream
  /// stalls.
  void drain();

  /// Nothing until a slot is found.
  [[nodiscard]] std::optional<CarrierLock> lock() const;
  /// The length of a slot, in values of the input.
  [[nodiscard]] double slot_values() const;

 private:
  using Level = SignalGate::Level;
  enum class Search { failed, waiting, found };

  void jump_to(std::uint64_t position);
  void advance(bool draining);
  bool acquire(bool draining);
  bool follow(bool draining);
  [[nodiscard]] Level level_at(std::int64_t sample);
  Search search_from(std::int64_t sample, bool draining);
  [[nodiscard]] bool clock_explains(const CarrierAcquisition::Found& found);
  void realign(const CarrierAcquisition::Found& found);
  void demodulate(const Alignment& alignment);
  [[nodiscard]] std::vector<Arrival> listen(std::int64_t slot, const Alignment& alignment);
  void emit(const Alignment& alignment);

  Grid grid_;
  FrontEndSettings settings_;
  StreamLog* log_;
  SlotSink sink_;
  Tuner tuner_;
  SampleBuffer samples_;
  SignalGate gate_;
  CarrierAcquisition acquisition_;
  Demodulator demodulator_;
  std::vector<PilotProbe> probes_;
  std::optional<SlotClock> clock_;
  Effort searching_;
  Effort listening_;
  std::int64_t held_samples_;  ///< The most that wait for the first lock.

  std::optional<std::uint64_t> next_position_;
  std::int64_t stream_begin_ = 0;  ///< The sample that the stream began with.
  std::int64_t cursor_ = 0;        ///< Before a lock, the first sample not looked at.
  std::int64_t searched_until_ = 0;
  std::uint64_t counted_as_skipped_ = 0;
  std::optional<std::int64_t> gated_at_;
  Level gated_level_ = Level::quiet;

  std::int64_t slot_ = 0;  ///< The next to pass on.
  std::int64_t last_heard_ = 0;
  bool unheard_ = false;  ///< `slot_` was listened to, and waits for a search.
  bool faint_ = false;    ///< Its pilots were heard, but far less clearly than usual.
  std::size_t next_probe_ = 0;
  std::vector<float> usual_clarity_;  ///< By cell.
  std::vector<CutSlot> tiles_;
  bool restarted_ = false;
  bool moved_ = false;
};

}  // namespace gfrx
