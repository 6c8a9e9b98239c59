#include "detectors/coding/quasi_cyclic.hpp"

#include <array>

namespace gfrx {
namespace {

// Row i of a circulant with shift s has its one in column (i + s) mod size; -1 is no circulant.
// A greedy search chose each shift to close the fewest short cycles.

// Each block is the sum of three circulants.
constexpr std::array<std::array<int, 12>, 2> regular_256_shifts = {
    {{10, 25, 56, 3, 23, 42, 1, 42, 48, 1, 8, 36}, {11, 51, 61, 1, 17, 30, 31, 32, 58, 0, 33, 45}}};

constexpr std::array<std::array<int, 16>, 8> irregular_1648_shifts = {
    {{48, 95, -1, 26, -1, 47, -1, -1, 1, 0, -1, -1, -1, -1, -1, -1},
     {17, 22, 11, -1, 37, -1, -1, 100, -1, 0, 0, -1, -1, -1, -1, -1},
     {37, 32, -1, 72, -1, -1, 79, -1, -1, -1, 0, 0, -1, -1, -1, -1},
     {26, 47, 85, -1, -1, 79, -1, 56, -1, -1, -1, 0, 0, -1, -1, -1},
     {88, 22, -1, -1, 22, -1, 9, -1, 0, -1, -1, -1, 0, 0, -1, -1},
     {95, 57, 88, -1, -1, 27, -1, -1, -1, -1, -1, -1, -1, 0, 0, -1},
     {51, 86, -1, 4, 77, -1, -1, 28, -1, -1, -1, -1, -1, -1, 0, 0},
     {47, 59, 50, -1, -1, -1, 4, -1, 1, -1, -1, -1, -1, -1, -1, 0}}};

template <typename Shifts>
ParityChecks expand_circulants(const Shifts& shifts, int size, int shifts_per_block) {
  const int entries = static_cast<int>(shifts.front().size());
  ParityChecks checks{.columns = entries / shifts_per_block * size, .rows = {}};
  for (const auto& block_row : shifts) {
    for (int i = 0; i < size; ++i) {
      auto& row = checks.rows.emplace_back();
      for (int entry = 0; entry < entries; ++entry) {
        if (block_row[entry] >= 0) {
          row.push_back(entry / shifts_per_block * size + (i + block_row[entry]) % size);
        }
      }
    }
  }
  return checks;
}

}  // namespace

ParityChecks regular_256_checks() { return expand_circulants(regular_256_shifts, 64, 3); }

ParityChecks irregular_1648_checks() { return expand_circulants(irregular_1648_shifts, 103, 1); }

}  // namespace gfrx
