#include "radio/decoding/decode_pool.hpp"

#include <algorithm>
#include <utility>

#include "detectors/air/cell.hpp"

namespace gfrx {
namespace {

void decode_task(DecodeTask& task, std::vector<Receiver>& receivers) {
  const Cell& cell = *task.cell;
  const auto serving = std::ranges::find_if(
      receivers, [&cell](const Receiver& receiver) { return receiver.serves(cell); });
  Receiver& receiver = serving != receivers.end() ? *serving : receivers.emplace_back(cell);

  std::vector<RawSlot> period(cell.slots_per_packet());
  for (const CutSlot& slot : task.slots) {
    period[slot.number % period.size()] = slot.raw();
  }
  const std::uint64_t first = task.slots.front().number / period.size() * period.size();
  task.report.reserve(cell);
  receiver.receive(cell, *task.knowledge, {first, period, {}}, task.report);
}

}  // namespace

DecodePool::DecodePool(int threads, std::function<void(const DecodeTask&)> deliver)
    : most_threads_(threads), deliver_(std::move(deliver)) {}

DecodePool::~DecodePool() {
  {
    const std::lock_guard lock(mutex_);
    stopping_ = true;
  }
  submitted_.notify_all();
  for (std::thread& thread : threads_) {
    thread.join();
  }
}

void DecodePool::submit(DecodeTask task) {
  std::unique_lock lock(mutex_);
  entries_.push_back({std::move(task)});
  if (most_threads_ == 0) {
    decode_next(lock, own_receivers_);
    return;
  }
  // Each thread has workspaces of its own, so none is started before there is work for it.
  if (threads_.size() < std::min(most_threads_, entries_.size())) {
    threads_.emplace_back([this] { work(); });
  }
  lock.unlock();
  submitted_.notify_one();
}

DecodeTask DecodePool::take_oldest() {
  std::unique_lock lock(mutex_);
  finished_.wait(lock, [this] { return delivered_ > 0 || failure_; });
  if (failure_) {
    std::rethrow_exception(failure_);
  }
  DecodeTask task = std::move(entries_.front().task);
  entries_.pop_front();
  --begun_;
  --delivered_;
  return task;
}

void DecodePool::work() {
  std::vector<Receiver> receivers;
  std::unique_lock lock(mutex_);
  while (true) {
    submitted_.wait(lock, [this] { return begun_ < entries_.size() || stopping_; });
    if (begun_ == entries_.size()) {
      return;
    }
    decode_next(lock, receivers);
  }
}

void DecodePool::decode_next(std::unique_lock<std::mutex>& lock, std::vector<Receiver>& receivers) {
  Entry& entry = entries_[begun_++];
  try {
    lock.unlock();
    decode_task(entry.task, receivers);
    lock.lock();
    entry.decoded = true;
    for (; !failure_ && delivered_ < begun_ && entries_[delivered_].decoded; ++delivered_) {
      deliver_(entries_[delivered_].task);
    }
  } catch (...) {
    if (!lock.owns_lock()) {
      lock.lock();
    }
    failure_ = std::current_exception();
  }
  finished_.notify_one();
}

}  // namespace gfrx
