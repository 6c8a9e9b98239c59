#include "clients/forward/backlog.hpp"

#include <algorithm>
#include <cassert>
#include <iterator>
#include <utility>

namespace gfrx::forward {
namespace {

/// The broker may allow fewer, and the rest then wait in the library.
constexpr std::size_t most_in_flight = 256;

}  // namespace

Backlog::Backlog(std::size_t capacity, Clock::duration keep_for)
    : capacity_(capacity), keep_for_(keep_for) {
  assert(capacity > 0 && "a backlog must hold a packet");
}

void Backlog::add(Uplink uplink) {
  ++counts_.received;
  waiting_.push_back({std::move(uplink)});
  if (kept_.size() + in_flight_.size() + waiting_.size() > capacity_) {
    std::deque<Entry>& stage = kept_.empty() ? waiting_ : kept_;
    counts_.dropped += stage.front().counted ? 0 : 1;
    stage.pop_front();
  }
}

const Uplink* Backlog::next() const {
  return waiting_.empty() || in_flight_.size() >= most_in_flight ? nullptr
                                                                 : &waiting_.front().uplink;
}

void Backlog::sent(int number) {
  assert(next() != nullptr && number != 0 && "there must be a packet, and a PUBACK to await");
  in_flight_.emplace_back(std::move(waiting_.front())).number = number;
  waiting_.pop_front();
}

bool Backlog::settle(const Puback& puback, Clock::time_point now) {
  assert(puback.verdict != Puback::Verdict::postponed && "a postponed packet is not settled");
  const auto entry = std::ranges::find(in_flight_, puback.number, &Entry::number);
  if (entry == in_flight_.end()) {
    return false;
  }
  if (!std::exchange(entry->counted, true)) {
    ++(puback.verdict == Puback::Verdict::accepted ? counts_.forwarded : counts_.refused);
  }
  entry->number = 0;
  entry->settled_at = now;
  for (; !in_flight_.empty() && in_flight_.front().number == 0; in_flight_.pop_front()) {
    kept_.push_back(std::move(in_flight_.front()));
  }
  expire(now);
  return true;
}

void Backlog::expire(Clock::time_point now) {
  while (!kept_.empty() && now - kept_.front().settled_at >= keep_for_) {
    kept_.pop_front();
  }
}

void Backlog::rewind() {
  for (std::deque<Entry>* stage : {&in_flight_, &kept_}) {
    std::move(stage->rbegin(), stage->rend(), std::front_inserter(waiting_));
    stage->clear();
  }
}

const Uplink* Backlog::oldest() const {
  for (const std::deque<Entry>* stage : {&kept_, &in_flight_, &waiting_}) {
    if (!stage->empty()) {
      return &stage->front().uplink;
    }
  }
  return nullptr;
}

}  // namespace gfrx::forward
