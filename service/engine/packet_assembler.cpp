#include "service/engine/packet_assembler.hpp"

#include <algorithm>

#include "detectors/air/beacon.hpp"
#include "detectors/air/limits.hpp"

namespace gfrx::service {
namespace {

bool is_complete(const PacketPeriod& period) {
  return std::ranges::none_of(period.slots, [](const RawSlot& slot) { return slot.bytes.empty(); });
}

}  // namespace

std::size_t PacketPeriod::bytes() const {
  std::size_t total = 0;
  for (const RawSlot& slot : slots) {
    total += slot.bytes.size();
  }
  return total;
}

std::unique_ptr<PacketPeriod> PacketAssembler::add(const Cell& cell, const Batch& batch,
                                                   std::uint32_t index) {
  const std::uint64_t slot = batch.header.first_slot() + index;
  const std::size_t place = slot % length_;
  const bool last = place + 1 == length_;

  if (index >= place && index - place + length_ <= batch.header.slot_count()) {
    if (!last) {
      return nullptr;
    }
    auto whole = std::make_unique<PacketPeriod>(empty_period(batch, slot - place));
    for (std::size_t at = 0; at < length_; ++at) {
      whole->slots[at] = batch.slot(static_cast<std::uint32_t>(index - place + at));
    }
    return whole;
  }

  const auto period = find(batch, slot - place, place);
  open_.splice(open_.end(), open_, period);
  period->touched = Clock::now();  // Not its arrival: the rest may have waited just as long.
  period->client = batch.sender.client;
  period->time_allowed = batch.time_allowed;
  period->untried = !last;
  period->meets_downlink = period_meets_downlink(cell, slot);
  store(*period, place, batch.slot(index));

  auto to_decode = last ? std::make_unique<PacketPeriod>(*period) : nullptr;
  // Without a stream id, an earlier slot that came now could as well begin a new stream.
  if (is_complete(*period) || (last && period->stream_id == 0)) {
    close(period);
  }
  while (open_.size() > max_open_periods || bytes_ > limits::packet_bytes) {
    close(open_.begin());
  }
  return to_decode;
}

void PacketAssembler::expire(Time cutoff) {
  while (!open_.empty() && open_.front().touched <= cutoff) {
    close(open_.begin());
  }
}

std::optional<Time> PacketAssembler::oldest() const {
  return open_.empty() ? std::nullopt : std::optional(open_.front().touched);
}

PacketPeriod PacketAssembler::empty_period(const Batch& batch, std::uint64_t first_slot) const {
  PacketPeriod period;
  period.stream_id = batch.header.stream_id();
  period.first_slot = first_slot;
  period.slots.resize(length_);
  period.owners.resize(length_);
  return period;
}

/// A stream id settles where a slot belongs. Without one the sender's own period comes first, then
/// that of another connection, and a slot that is already there shows that the count restarted.
PacketAssembler::Position PacketAssembler::find(const Batch& batch, std::uint64_t first_slot,
                                                std::size_t place) {
  auto foreign = open_.end();
  for (auto period = open_.begin(); period != open_.end(); ++period) {
    if (period->stream_id != batch.header.stream_id() || period->first_slot != first_slot) {
      continue;
    }
    const bool vacant = period->slots[place].bytes.empty();
    const bool own = period->client == batch.sender.client;
    if (period->stream_id != 0 || (own && vacant)) {
      return period;
    }
    if (own) {
      close(period);
      return open(batch, first_slot);
    }
    if (vacant && place > 0) {
      foreign = period;
    }
  }
  return foreign != open_.end() ? foreign : open(batch, first_slot);
}

PacketAssembler::Position PacketAssembler::open(const Batch& batch, std::uint64_t first_slot) {
  Open period{empty_period(batch, first_slot), Clock::now()};
  const auto earlier = std::ranges::find_if(closed_, [&period](const PacketPeriod& closed) {
    return closed.stream_id == period.stream_id && closed.first_slot == period.first_slot;
  });
  period.delivered = earlier != closed_.end()
                         ? earlier->delivered
                         : std::make_shared<std::unordered_set<std::uint32_t>>();
  return open_.insert(open_.end(), std::move(period));
}

/// The samples are copied, since they would otherwise keep their whole batch in memory.
void PacketAssembler::store(Open& period, std::size_t place, const RawSlot& slot) {
  const auto copy = std::make_shared<std::vector<std::byte>>(slot.bytes.begin(), slot.bytes.end());
  bytes_ = bytes_ + copy->size() - period.slots[place].bytes.size();
  period.slots[place] = {*copy, slot.encoding, slot.noise_variance};
  period.owners[place] = copy;
}

void PacketAssembler::close(Position period) {
  bytes_ -= period->bytes();
  // The rest of such a period never comes, and nothing is lost with it.
  if (period->meets_downlink && !is_complete(*period)) {
    open_.erase(period);
    return;
  }
  if (period->untried) {
    retries_.push_back(*period);
  }
  if (!is_complete(*period)) {
    ++timeouts_;
    if (period->stream_id != 0) {
      period->slots.clear();
      period->owners.clear();
      closed_.push_back(std::move(*period));
    }
    if (closed_.size() > max_open_periods) {
      closed_.pop_front();
    }
  }
  open_.erase(period);
}

}  // namespace gfrx::service
