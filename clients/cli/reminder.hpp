// Keeps a lasting trouble from filling the log.
#pragma once

#include <chrono>
#include <cstdint>
#include <optional>
#include <utility>

namespace gfrx::cli {

/// A trouble is told when it begins, and again now and then while it lasts.
class Reminder {
 public:
  [[nodiscard]] bool due() {
    const auto now = std::chrono::steady_clock::now();
    if (last_ && now - *last_ < interval) {
      return false;
    }
    last_ = now;
    return true;
  }

 private:
  static constexpr std::chrono::seconds interval{10};

  std::optional<std::chrono::steady_clock::time_point> last_;
};

/// The same for a count, so that each of its steps is in one warning.
class Growth {
 public:
  /// By how much it has grown since the last warning; 0 if none is due.
  [[nodiscard]] std::uint64_t due(std::uint64_t count) {
    return count == told_ || !reminder_.due() ? 0 : count - std::exchange(told_, count);
  }

 private:
  Reminder reminder_;
  std::uint64_t told_ = 0;
};

}  // namespace gfrx::cli
