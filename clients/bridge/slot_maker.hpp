// Runs the front end on the queued samples, and packs its slots for the outbox.
#pragma once

#include <memory>

#include "clients/bridge/guarded.hpp"
#include "clients/bridge/notices.hpp"
#include "clients/bridge/outbox.hpp"
#include "clients/bridge/sample_queue.hpp"
#include "clients/traffic/slot_packer.hpp"

namespace gfrx::cli {

struct SlotMakerSettings {
  CellGroup group;
  RecordingInfo source;
  StreamOptions stream;
  std::optional<FrontEndSettings> front_end;  ///< For a carrier's samples in time.
  BatchOptions batches;
  std::optional<std::uint64_t> most_slots;
};

class SlotMaker {
 public:
  /// All three must outlive it. Throws std::invalid_argument if the settings do not suit the cells.
  SlotMaker(SlotMakerSettings settings, SampleQueue& samples, Outbox& outbox,
            const Guarded<SourceStatus>& source);

  /// Works on one block of samples, or waits a little for one. False once it has passed on its last
  /// slot. Throws std::invalid_argument if the source's rate does not suit the cells.
  [[nodiscard]] bool step();

  /// In the time domain its symbols are samples. Ask before the first step.
  [[nodiscard]] SlotShape slot_shape() const;
  /// For any thread.
  [[nodiscard]] SlotMakerStatus status() const { return published_.get(); }

 private:
  [[nodiscard]] std::unique_ptr<RadioStream> open_stream();
  [[nodiscard]] bool has_enough() const;
  void take(SampleBlock& block);
  void follow_rate(double rate);
  void measure(const Run& run);
  void forward(CutSlot& slot);
  void drain();
  void deliver();
  [[nodiscard]] std::string stall_reason() const;
  void show(std::string_view state);

  SlotMakerSettings settings_;
  SampleQueue* samples_;
  Outbox* outbox_;
  const Guarded<SourceStatus>* source_;
  SlotMakerStatus status_;
  Guarded<SlotMakerStatus> published_;
  SeldomWarner warn_;
  CarrierPacker packer_;
  std::unique_ptr<RadioStream> stream_;

  std::optional<Beacon> beacon_;  ///< That the front end follows.
  std::optional<std::uint64_t> next_position_;
  bool source_can_wait_ = false;
  BridgeClock::time_point last_samples_ = BridgeClock::now();
  std::uint64_t forwarded_ = 0;
  std::uint64_t skipped_before_ = 0;  ///< When a slot was last forwarded.
  std::string shown_;
};

}  // namespace gfrx::cli
