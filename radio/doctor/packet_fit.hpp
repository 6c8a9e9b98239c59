// The decoded packets of a slot, fitted to its samples. Only the doctor's own source files include
// this.
//
// Y is antennas x symbols, and X has a row for each packet, turned by its offset and delay. The
// channels H minimise |Y - H X|^2. Echoes and motion make a channel vary over the slot, so the
// residual R is that of a wider fit, which also has each row times a ramp in time, and on a carrier
// times a ramp and a parabola in frequency.
#pragma once

#include <Eigen/Core>
#include <span>
#include <vector>

#include "detectors/air/cell.hpp"
#include "detectors/interface/report.hpp"
#include "radio/doctor/phase_noise.hpp"

namespace gfrx {

/// Of the largest value. Below it lies the rounding of single precision.
inline constexpr float negligible = 1e-6F;

class PacketFit {
 public:
  /// `y` has no DC, and its columns are those `symbols` of the slot that `report` describes.
  PacketFit(const Cell& cell, const Report& report, Eigen::MatrixXcf y, std::vector<int> symbols);

  [[nodiscard]] int packets() const { return static_cast<int>(x_.rows()); }
  [[nodiscard]] const Eigen::MatrixXcf& channels() const { return h_; }
  [[nodiscard]] const Eigen::MatrixXcf& residual() const { return residual_; }
  /// The dimensions in time that are left to the residual.
  [[nodiscard]] Eigen::Index freedom() const { return freedom_; }

  /// By how much the packets' own level differs between the columns before `column` and the rest.
  [[nodiscard]] float step_db(Eigen::Index column) const;
  /// Of each packet.
  [[nodiscard]] std::vector<Wander> wanders() const;

 private:
  int slot_symbols_;
  std::vector<int> symbols_;
  Eigen::MatrixXcf y_;
  Eigen::MatrixXcf x_;
  Eigen::MatrixXcf h_;
  Eigen::MatrixXcf residual_;
  Eigen::Index freedom_ = 0;
};

}  // namespace gfrx
