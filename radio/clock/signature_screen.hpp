// How much of each of a cell's pilot sequences p lies in a subspace with orthonormal basis U:
//
//     share = |U^H p|^2 / |p|^2.
#pragma once

#include <span>
#include <vector>

#include "detectors/air/cell.hpp"

namespace gfrx {

class SignatureScreen {
 public:
  struct Match {
    int signature = 0;
    int basis = 0;
    float share = 0;
  };
  struct Page {
    int first = 0;
    int count = 0;
  };
  /// The most columns of `bases`.
  static constexpr int max_columns = 256;

  /// `cell` must outlive the screen.
  explicit SignatureScreen(const Cell& cell);

  /// `bases` is pilot_symbols x (a multiple of `rank`): several bases side by side. Appends those
  /// signatures of `page` whose share in one of them is above `least`. An open cell has one page.
  void screen(std::vector<Match>& out, ConstView bases, int rank, float least, Page page);
  /// Of one basis, in the units of `Effort`.
  [[nodiscard]] double cost(int rank) const;

 private:
  void screen_chirps(std::vector<Match>& out, ConstView basis, int index, float least);

  const PilotBook* book_;
  int length_;
  Matrix codebook_;  ///< Where pilots hop.
  Matrix correlations_;
  std::vector<float> energies_;
  Matrix columns_;
  Matrix form_;  ///< conj(U U^H)
  Matrix masked_form_;
};

}  // namespace gfrx
