#include "clients/bridge/slot_maker.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

namespace gfrx::cli {
namespace {

constexpr std::chrono::milliseconds wait_for_samples{100};
/// A search among live traffic ends within fewer slots than this.
constexpr std::uint64_t slots_without_pilots = 32;
constexpr std::string_view no_pilots =
    "waiting for pilots: samples come, but nothing in them shows the slot boundary. If devices "
    "are sending, record some samples and run gfrx doctor on them";
/// It takes two beacons to be sure of them, and the first may have just gone by.
constexpr std::uint64_t frames_without_beacon = 4;
constexpr std::string_view no_beacon =
    "waiting for the beacon: samples come, but it is not in them. Is it sent, by gfrx beacon or "
    "--beacon, and with the same [carrier.beacon]? --no-beacon does without it";

}  // namespace

SlotMaker::SlotMaker(SlotMakerSettings settings, SampleQueue& samples, Outbox& outbox,
                     const Guarded<SourceStatus>& source)
    : settings_(std::move(settings)),
      samples_(&samples),
      outbox_(&outbox),
      source_(&source),
      packer_(settings_.group.pointers(), settings_.batches),
      stream_(open_stream()) {
  status_.log.tell = [this](const std::string& event) { warn_(event); };
  status_.on_carrier = settings_.front_end.has_value();
  if (stream_->follows_beacon()) {
    beacon_ = settings_.group.cells.front()->config().tile.value().carrier.beacon;
    status_.uplink_share = static_cast<double>(beacon_->uplink_slots()) / beacon_->frame_slots;
  }
  status_.follows_beacon = beacon_.has_value();
  status_.cells = settings_.group.wanted();
  published_.set(status_);
}

std::unique_ptr<RadioStream> SlotMaker::open_stream() {
  return std::make_unique<RadioStream>(settings_.group, settings_.source, settings_.stream,
                                       settings_.front_end, status_.log,
                                       [this](CutSlot& slot) { forward(slot); });
}

SlotShape SlotMaker::slot_shape() const {
  const int antennas = settings_.group.cells.front()->antennas();
  return {antennas, static_cast<int>(std::min(stream_->slot_values() / antennas, 1e9))};
}

bool SlotMaker::has_enough() const {
  return forwarded_ / status_.cells >= settings_.most_slots.value_or(UINT64_MAX);
}

bool SlotMaker::step() {
  if (has_enough() || samples_->ended()) {
    drain();
    deliver();
    return false;
  }
  if (std::optional<SampleBlock> block = samples_->pop(wait_for_samples)) {
    take(*block);
    deliver();
    last_samples_ = BridgeClock::now();
  } else if (seconds_since(last_samples_) >= BridgeStatus::stall_s) {
    drain();
    deliver();
    show(stall_reason());
  }
  return true;
}

void SlotMaker::take(SampleBlock& block) {
  status_.working_since = BridgeClock::now();
  published_.set(status_);
  source_can_wait_ = block.can_wait;
  if (settings_.front_end && block.sample_rate) {
    follow_rate(*block.sample_rate);
  }
  measure(block.run);
  stream_->push(block.run);
  const std::uint64_t patience =
      beacon_ ? frames_without_beacon * beacon_->frame_slots : slots_without_pilots;
  if (!stream_->locked() && status_.log.skipped_slots > skipped_before_ + patience) {
    show(beacon_ ? no_beacon : no_pilots);
  }
}

void SlotMaker::follow_rate(double rate) {
  const Carrier& carrier = settings_.group.cells.front()->config().tile.value().carrier;
  if (rate != settings_.front_end->sample_rate.value_or(carrier.sample_rate)) {
    stream_->drain();
    settings_.front_end->sample_rate = rate;
    stream_ = open_stream();
    next_position_.reset();
  }
}

void SlotMaker::measure(const Run& run) {
  const std::uint64_t end = run.position + run.values.size();
  const std::uint64_t begin = std::min(run.position, next_position_.value_or(run.position));
  status_.stream_slots +=
      status_.uplink_share * static_cast<double>(end - begin) / stream_->slot_values();
  next_position_ = end;
}

void SlotMaker::forward(CutSlot& slot) {
  if (!has_enough()) {
    show("forwarding slots to the daemon");
    packer_.push(std::move(slot));
    ++forwarded_;
    skipped_before_ = status_.log.skipped_slots;
  }
}

void SlotMaker::drain() {
  if (!has_enough()) {
    stream_->drain();
  }
  packer_.flush();
}

void SlotMaker::deliver() {
  status_.state = stream_->state();
  status_.lock = stream_->carrier_lock();
  if (status_.state != LockState::searching) {
    status_.skipped_for_good = std::max(status_.skipped_for_good, status_.log.skipped_slots);
  }
  status_.working_since.reset();
  published_.set(status_);

  std::vector<OutgoingBatch> batches;
  while (auto batch = packer_.take()) {
    batches.push_back(std::move(*batch));
  }
  if (!batches.empty()) {
    outbox_->push(std::move(batches), source_can_wait_);
  }
}

std::string SlotMaker::stall_reason() const {
  const SourceStatus source = source_->get();
  std::string reason = source.waiting_for;
  if (source.connected && !settings_.front_end) {
    const std::size_t slot = slot_shape().values();
    reason += fmt::format("; {} of a slot's {} have come", stream_->leftover() % slot, slot);
  }
  if (source.connected && !stream_->locked()) {
    reason += beacon_ ? ", and no beacon has been heard yet"
                      : ", and no pilots have shown the boundary yet";
  }
  return reason;
}

void SlotMaker::show(std::string_view state) {
  if (state != shown_) {
    shown_ = state;
    tell(shown_);
  }
}

}  // namespace gfrx::cli
