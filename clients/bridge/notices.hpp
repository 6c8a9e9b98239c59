// The bridge's lines on standard error. Any thread may write them.
#pragma once

#include <mutex>
#include <string>
#include <string_view>

#include "clients/bridge/status.hpp"

namespace gfrx::cli {

/// Prints "gfrx bridge: ...".
void tell(std::string_view news);

/// Lets a burst of ten warnings through, and then one a second. The metrics count their causes.
class SeldomWarner {
 public:
  void operator()(std::string_view event);

 private:
  std::mutex mutex_;
  BridgeClock::time_point warned_until_ = BridgeClock::time_point::min();
};

/// What became of every slot, in a few lines. Those still on their way count as given up.
[[nodiscard]] std::string summarise(const BridgeStatus& status);

}  // namespace gfrx::cli
