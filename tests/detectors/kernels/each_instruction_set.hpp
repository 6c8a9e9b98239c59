// Runs a test once on each instruction set that the machine has.
#pragma once

#include <gtest/gtest.h>

#include "detectors/kernels/instruction_set.hpp"

namespace gfrx {

/// Puts back the instruction set that was active.
class InstructionSetChoice {
 public:
  explicit InstructionSetChoice(InstructionSet set) { use_instruction_set(set); }
  ~InstructionSetChoice() { use_instruction_set(previous_); }
  InstructionSetChoice(const InstructionSetChoice&) = delete;
  InstructionSetChoice& operator=(const InstructionSetChoice&) = delete;

 private:
  InstructionSet previous_ = active_instruction_set();
};

template <typename Test>
void on_each_instruction_set(Test test) {
  for (const InstructionSet set : supported_instruction_sets()) {
    SCOPED_TRACE(name_of(set));
    const InstructionSetChoice choice(set);
    test();
  }
}

}  // namespace gfrx
