// A value that one thread publishes and others copy.
#pragma once

#include <mutex>
#include <utility>

namespace gfrx::cli {

template <typename Value>
class Guarded {
 public:
  void set(Value value) {
    const std::lock_guard lock(mutex_);
    value_ = std::move(value);
  }
  [[nodiscard]] Value get() const {
    const std::lock_guard lock(mutex_);
    return value_;
  }

 private:
  mutable std::mutex mutex_;
  Value value_{};
};

}  // namespace gfrx::cli
