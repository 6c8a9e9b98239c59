// Takes what a reader gives on to slots, since its positions come from the input too.
#pragma once

#include "radio/slots/slot_stream.hpp"
#include "tests/fuzz/target.hpp"

namespace gfrx::fuzz {

inline constexpr SlotShape tiny_shape{2, 8};

inline void require_whole(const CutSlot& slot) {
  require(slot.values.size() == tiny_shape.values());
}

inline void cut_into_slots(Recording& recording) {
  StreamLog log;
  SlotStream stream(tiny_cell(), recording.info(), {}, log, require_whole);
  for (Run run; recording.read(run);) {
    require(!run.values.empty());
    stream.push(run);
  }
  stream.drain();
}

}  // namespace gfrx::fuzz
