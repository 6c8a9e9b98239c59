// Decodes packet periods on several threads, and reports them in the order they came in.
#pragma once

#include <condition_variable>
#include <deque>
#include <exception>
#include <functional>
#include <memory>
#include <mutex>
#include <thread>
#include <vector>

#include "detectors/interface/knowledge.hpp"
#include "detectors/receiver/receiver.hpp"
#include "radio/timeline/cut_slot.hpp"

namespace gfrx {

struct DecodeTask {
  const Cell* cell = nullptr;
  std::shared_ptr<const Knowledge> knowledge;
  std::vector<CutSlot> slots;  ///< Those that came of one period, in order.
  Report report;
};

class DecodePool {
 public:
  /// `deliver` gets each task as soon as it and all before it are decoded, on one thread at a time.
  /// With no `threads`, tasks are decoded where they are submitted.
  DecodePool(int threads, std::function<void(const DecodeTask&)> deliver);
  /// Finishes the tasks that it has.
  ~DecodePool();
  DecodePool(const DecodePool&) = delete;
  DecodePool& operator=(const DecodePool&) = delete;

  void submit(DecodeTask task);
  /// Tasks submitted and not yet taken back.
  [[nodiscard]] std::size_t size() const { return entries_.size(); }
  /// Waits until the oldest is delivered. Throws what decoding or delivering any task threw.
  [[nodiscard]] DecodeTask take_oldest();

 private:
  struct Entry {
    DecodeTask task;
    bool decoded = false;
  };

  void work();
  void decode_next(std::unique_lock<std::mutex>& lock, std::vector<Receiver>& receivers);

  std::size_t most_threads_;
  std::function<void(const DecodeTask&)> deliver_;
  std::vector<Receiver> own_receivers_;
  std::vector<std::thread> threads_;

  std::mutex mutex_;
  std::condition_variable submitted_;
  std::condition_variable finished_;
  std::deque<Entry> entries_;  ///< Only the submitting thread adds and removes them.
  std::size_t begun_ = 0;      ///< Of the entries, from the front.
  std::size_t delivered_ = 0;
  bool stopping_ = false;
  std::exception_ptr failure_;
};

}  // namespace gfrx
