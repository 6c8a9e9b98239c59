// Room for accepted work, in slots and in bytes.
#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <memory>
#include <string>
#include <utility>

#include "service/settings/settings.hpp"

namespace gfrx::service {

/// One client's batches for one cell.
using Flow = std::pair<std::uint32_t, std::string>;

class Budget {
 public:
  struct Amount {
    std::size_t slots = 0;
    std::size_t bytes = 0;
  };
  /// Gives its room back when it is destroyed, which must be before the budget is.
  using Charge = std::shared_ptr<const void>;

  explicit Budget(QueueLimits limits) : limits_(limits) {}

  [[nodiscard]] bool full() const;
  /// A flow may add to what it holds while that is less than what is still free. So one flow alone
  /// takes about half of the room, and however many flood, some is left for a newcomer.
  [[nodiscard]] bool has_room_for(const Flow& flow) const;

  /// One charge counts for at most half of the room, so that a huge batch shuts nobody out.
  [[nodiscard]] Charge charge(const Flow& flow, Amount amount);

 private:
  QueueLimits limits_;
  Amount total_;
  std::map<Flow, Amount> held_;
};

}  // namespace gfrx::service
