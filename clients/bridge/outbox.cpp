#include "clients/bridge/outbox.hpp"

#include <algorithm>
#include <utility>

namespace gfrx::cli {
namespace {

// Beyond these, the cost of a message is small beside that of its slots.
constexpr std::uint32_t most_joined_slots = 16;
constexpr std::size_t most_joined_bytes = 256 << 10;

std::size_t bytes_of(const OutgoingBatch& batch) {
  return sizeof(Outbox::Parcel) + batch.samples.capacity();
}

/// Integers are joined only where their scales happen to be equal.
bool can_join(const OutgoingBatch& first, const OutgoingBatch& second) {
  const v1::SlotBatch& a = first.header;
  const v1::SlotBatch& b = second.header;
  const bool follows =
      a.stream_id() == b.stream_id() && a.first_slot() + a.slot_count() == b.first_slot();
  const bool alike = a.format() == b.format() && a.layout() == b.layout() && a.scale() == b.scale();
  const bool small = a.slot_count() + b.slot_count() <= most_joined_slots &&
                     first.samples.size() + second.samples.size() <= most_joined_bytes;
  return follows && alike && small;
}

}  // namespace

void Outbox::add(OutgoingBatch batch) {
  const std::uint32_t slots = batch.header.slot_count();
  const std::uint32_t cell = batch.header.cell_id();
  status_.cut += slots;
  status_.waiting += slots;
  const auto newest = growing_.find(cell);
  if (newest == growing_.end() || !can_join(newest->second->batch, batch)) {
    bytes_ += bytes_of(batch);
    waiting_.push_back({std::move(batch), BridgeClock::now(), next_order_++});
    growing_[cell] = std::prev(waiting_.end());
    return;
  }
  OutgoingBatch& joined = newest->second->batch;
  bytes_ -= bytes_of(joined);
  joined.samples.insert(joined.samples.end(), batch.samples.begin(), batch.samples.end());
  joined.header.set_slot_count(joined.header.slot_count() + slots);
  bytes_ += bytes_of(joined);
}

Outbox::Parcel Outbox::remove_oldest() {
  const auto newest = growing_.find(waiting_.front().batch.header.cell_id());
  if (newest != growing_.end() && newest->second == waiting_.begin()) {
    growing_.erase(newest);
  }
  Parcel parcel = std::move(waiting_.front());
  waiting_.pop_front();
  bytes_ -= bytes_of(parcel.batch);
  status_.waiting -= parcel.batch.header.slot_count();
  return parcel;
}

void Outbox::push(std::vector<OutgoingBatch> batches, bool can_wait) {
  std::unique_lock lock(mutex_);
  for (OutgoingBatch& batch : batches) {
    add(std::move(batch));
  }
  changed_.notify_all();
  if (can_wait) {
    changed_.wait(lock, [this] { return closed_ || bytes_ <= most_bytes_; });
    return;
  }
  while (bytes_ > most_bytes_ && waiting_.size() > 1) {
    status_.account.give_up(remove_oldest().batch.header);
  }
}

std::optional<Outbox::Parcel> Outbox::take(BridgeClock::duration wait) {
  std::unique_lock lock(mutex_);
  changed_.wait_for(lock, wait, [this] { return closed_ || !waiting_.empty(); });
  if (waiting_.empty()) {
    return std::nullopt;
  }
  Parcel parcel = remove_oldest();
  status_.in_flight += parcel.batch.header.slot_count();
  changed_.notify_all();
  return parcel;
}

void Outbox::settle(const Parcel& parcel, const client::Answer& answer) {
  const std::lock_guard lock(mutex_);
  status_.in_flight -= parcel.batch.header.slot_count();
  status_.account.settle(parcel.batch.header, answer);
}

void Outbox::put_back(Parcel parcel, Return why) {
  const std::lock_guard lock(mutex_);
  const std::uint32_t slots = parcel.batch.header.slot_count();
  status_.in_flight -= slots;
  status_.waiting += slots;
  status_.sent_again += why == Return::refused ? slots : 0;
  bytes_ += bytes_of(parcel.batch);
  const auto later = std::ranges::find_if(
      waiting_, [&parcel](const Parcel& other) { return other.order > parcel.order; });
  waiting_.insert(later, std::move(parcel));
}

void Outbox::close() {
  const std::lock_guard lock(mutex_);
  closed_ = true;
  changed_.notify_all();
}

bool Outbox::ended() const {
  const std::lock_guard lock(mutex_);
  return closed_ && status_.waiting + status_.in_flight == 0;
}

OutboxStatus Outbox::status() const {
  const std::lock_guard lock(mutex_);
  OutboxStatus status = status_;
  status.behind_s = waiting_.empty() ? 0 : seconds_since(waiting_.front().cut);
  status.crowded = bytes_ > most_bytes_ / 2;
  return status;
}

}  // namespace gfrx::cli
