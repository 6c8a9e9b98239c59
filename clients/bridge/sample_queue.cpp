#include "clients/bridge/sample_queue.hpp"

#include <algorithm>
#include <utility>

namespace gfrx::cli {
namespace {

/// About what an entry takes beside its values, so that tiny ones are bounded too.
constexpr std::size_t entry_bytes = 256;

}  // namespace

SampleQueue::SampleQueue(std::size_t most_bytes, int antennas)
    : most_bytes_(most_bytes), antennas_(antennas) {}

std::size_t SampleQueue::bytes() const {
  return status_.waiting * sizeof(Complex) + entries_.size() * entry_bytes;
}

void SampleQueue::make_room(std::unique_lock<std::mutex>& lock, bool can_wait) {
  if (can_wait) {
    changed_.wait(lock, [this] { return closed_ || bytes() < most_bytes_; });
    return;
  }
  if (bytes() < most_bytes_) {
    return;
  }
  while (bytes() > most_bytes_ / 2) {
    const std::size_t samples = entries_.front().block.run.values.size();
    status_.dropped += samples;
    status_.waiting -= samples;
    entries_.pop_front();
  }
}

void SampleQueue::push(SampleBlock block) {
  std::unique_lock lock(mutex_);
  make_room(lock, block.can_wait);
  status_.received += block.run.values.size();
  status_.waiting += block.run.values.size();
  status_.last_arrival = BridgeClock::now();
  entries_.push_back({std::move(block), *status_.last_arrival});
  changed_.notify_all();
}

/// The age of the samples would not do, since those of a source that waits are old when they come.
void SampleQueue::keep_schedule(const Entry& entry) {
  const std::uint64_t position = entry.block.run.position;
  BridgeClock::time_point due = entry.arrival;
  if (schedule_ && entry.block.sample_rate && position >= schedule_->position) {
    const auto frames = static_cast<double>(position - schedule_->position) / antennas_;
    const double on_s = std::min(frames / *entry.block.sample_rate, seconds_since(schedule_->due));
    due = schedule_->due +
          std::chrono::duration_cast<BridgeClock::duration>(std::chrono::duration<double>(on_s));
  }
  schedule_ = {due, position};
}

std::optional<SampleBlock> SampleQueue::pop(BridgeClock::duration wait) {
  std::unique_lock lock(mutex_);
  if (entries_.empty()) {
    schedule_.reset();
  }
  changed_.wait_for(lock, wait, [this] { return closed_ || !entries_.empty(); });
  if (entries_.empty()) {
    return std::nullopt;
  }
  keep_schedule(entries_.front());
  SampleBlock block = std::move(entries_.front().block);
  entries_.pop_front();
  status_.waiting -= block.run.values.size();
  changed_.notify_all();
  return block;
}

void SampleQueue::close() {
  const std::lock_guard lock(mutex_);
  closed_ = true;
  changed_.notify_all();
}

bool SampleQueue::ended() const {
  const std::lock_guard lock(mutex_);
  return closed_ && entries_.empty();
}

SampleQueueStatus SampleQueue::status() const {
  const std::lock_guard lock(mutex_);
  SampleQueueStatus status = status_;
  status.behind_s = schedule_ ? seconds_since(schedule_->due) : 0;
  return status;
}

}  // namespace gfrx::cli
