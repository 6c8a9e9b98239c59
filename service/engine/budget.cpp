#include "service/engine/budget.hpp"

#include <algorithm>

namespace gfrx::service {

bool Budget::full() const { return total_.slots >= limits_.slots || total_.bytes >= limits_.bytes; }

bool Budget::has_room_for(const Flow& flow) const {
  const auto entry = held_.find(flow);
  const Amount own = entry == held_.end() ? Amount{} : entry->second;
  return own.slots + total_.slots < limits_.slots && own.bytes + total_.bytes < limits_.bytes;
}

Budget::Charge Budget::charge(const Flow& flow, Amount amount) {
  amount.slots = std::clamp<std::size_t>(amount.slots, 1, (limits_.slots + 1) / 2);
  amount.bytes = std::min(amount.bytes, (limits_.bytes + 1) / 2);
  const auto entry = held_.try_emplace(flow).first;
  for (Amount* sum : {&total_, &entry->second}) {
    sum->slots += amount.slots;
    sum->bytes += amount.bytes;
  }
  return {nullptr, [this, entry, amount](std::nullptr_t) {
            for (Amount* sum : {&total_, &entry->second}) {
              sum->slots -= amount.slots;
              sum->bytes -= amount.bytes;
            }
            if (entry->second.slots == 0) {
              held_.erase(entry);
            }
          }};
}

}  // namespace gfrx::service
