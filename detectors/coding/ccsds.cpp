#include "detectors/coding/ccsds.hpp"

#include <array>

namespace gfrx {
namespace {

// The shift of each circulant; -1 is a block of zeros. Diagonal blocks also have the identity.
using CcsdsShifts = std::array<std::array<int, 8>, 4>;

constexpr CcsdsShifts ccsds_128 = {{{7, 2, 14, 6, -1, 0, 13, 0},
                                    {6, 15, 0, 1, 0, -1, 0, 7},
                                    {4, 1, 15, 14, 11, 0, -1, 3},
                                    {0, 1, 9, 13, 14, 1, 0, -1}}};
constexpr CcsdsShifts ccsds_256 = {{{31, 15, 25, 0, -1, 20, 12, 0},
                                    {28, 30, 29, 24, 0, -1, 1, 20},
                                    {8, 0, 28, 1, 29, 0, -1, 21},
                                    {18, 30, 0, 30, 25, 26, 0, -1}}};
constexpr CcsdsShifts ccsds_512 = {{{63, 30, 50, 25, -1, 43, 62, 0},
                                    {56, 61, 50, 23, 0, -1, 37, 26},
                                    {16, 0, 55, 27, 56, 0, -1, 43},
                                    {35, 56, 62, 11, 58, 3, 0, -1}}};

}  // namespace

ParityChecks ccsds_checks(int length) {
  const CcsdsShifts& shifts = length == 128 ? ccsds_128 : length == 256 ? ccsds_256 : ccsds_512;
  const int size = length / 8;
  ParityChecks checks{.columns = length, .rows = {}};
  for (int block_row = 0; block_row < 4; ++block_row) {
    for (int i = 0; i < size; ++i) {
      auto& row = checks.rows.emplace_back(1, block_row * size + i);
      for (int block = 0; block < 8; ++block) {
        if (const int shift = shifts[block_row][block]; shift >= 0) {
          row.push_back(block * size + (i + shift) % size);
        }
      }
    }
  }
  return checks;
}

}  // namespace gfrx
