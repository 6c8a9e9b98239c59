// Round robin, so that no key's backlog delays another key. These nest: by cell, then by client.
#pragma once

#include <list>
#include <queue>
#include <unordered_map>
#include <utility>

namespace gfrx::service {

/// `Lane` is a std::queue or another FairQueue.
template <typename Key, typename Lane>
class FairQueue {
 public:
  [[nodiscard]] bool empty() const { return lanes_.empty(); }

  /// Takes a key for this level, one for each level below, and the item.
  template <typename... Rest>
  void push(const Key& key, Rest&&... rest) {
    const auto [entry, added] = by_key_.try_emplace(key);
    if (added) {
      entry->second = lanes_.emplace(lanes_.end(), key, Lane{});
    }
    entry->second->second.push(std::forward<Rest>(rest)...);
  }

  /// The oldest item of the lane whose turn it is.
  [[nodiscard]] auto& front() { return lanes_.front().second.front(); }
  /// The newest item of the same lane.
  [[nodiscard]] auto& back() { return lanes_.front().second.back(); }

  /// Removes `front`. Its lane keeps the turn unless the item was `served`.
  void pop(bool served) {
    auto& lane = lanes_.front().second;
    if constexpr (requires { lane.pop(served); }) {
      lane.pop(served);
    } else {
      lane.pop();
    }
    if (lane.empty()) {
      by_key_.erase(lanes_.front().first);
      lanes_.pop_front();
    } else if (served) {
      lanes_.splice(lanes_.end(), lanes_, lanes_.begin());
    }
  }

 private:
  using Lanes = std::list<std::pair<Key, Lane>>;

  Lanes lanes_;
  std::unordered_map<Key, typename Lanes::iterator> by_key_;
};

}  // namespace gfrx::service
