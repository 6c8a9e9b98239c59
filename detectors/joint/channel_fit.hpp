// The channels again, from the whole slot: decoded symbols are pilots, and soft ones nearly so.
#pragma once

#include <span>
#include <vector>

#include "detectors/joint/ridge_fit.hpp"
#include "detectors/receiver/slot_detector.hpp"

namespace gfrx {

/// Its rows are DC if asked for, the decoded streams, then the pending ones.
class ChannelFit {
 public:
  static constexpr int dc_row = -1;

  ChannelFit(const Cell& cell, int max_streams);

  /// `offsets` is by stream, in radians per symbol from the middle of the pilots, or empty.
  void run(const SlotInput& input, const Detection& detection, std::span<const float> offsets,
           bool with_dc, float noise);

  /// Only what `write_evidence` needs, for a slot without offsets or DC. It never forms the decoded
  /// streams' channels or the residual, which halves the work when few streams are pending.
  void run_for_pending(const SlotInput& input, const Detection& detection, float noise);

  /// The stream of each row, or `dc_row`.
  [[nodiscard]] std::span<const int> streams() const { return streams_; }
  [[nodiscard]] std::span<const int> pending_streams() const {
    return streams().subspan(first_pending_);
  }
  [[nodiscard]] int pending_count() const { return sent_.rows - first_pending_; }
  [[nodiscard]] const RidgeFit& solution() const { return fit_; }
  /// rows x symbols: what each stream is believed to have sent, turned by its offset.
  [[nodiscard]] ConstView sent() const { return sent_; }
  /// The same, with each column weighted by how far it can be trusted.
  [[nodiscard]] ConstView weighted() const { return weighted_; }
  /// antennas x symbols
  [[nodiscard]] ConstView residual() const { return residual_; }
  /// The share of each column's noise that the fit leaves in the residual.
  [[nodiscard]] float spare_share() const { return spare_share_; }
  /// How many of each antenna's pilots the residual is worth.
  [[nodiscard]] float spare_pilots() const { return spare_pilots_; }
  /// The noise variance nearest to the one assumed that the residual allows.
  [[nodiscard]] float measured_noise() const { return measured_noise_; }

  void write_decoded_gains(Detection& detection) const;

  /// Writes the pilots as they would be with only the pending streams, and without their offsets.
  void write_pending_pilots(View out, const PilotBook& book, const Detection& detection);

  /// Writes the Gram matrix and matched filter of the pending streams, and returns the variance of
  /// the noise in them. Each column's own influence on the channels is taken out, to first order,
  /// or wrong symbols would confirm themselves.
  float write_evidence(View gram, View matched, float noise);

 private:
  void order_streams(const Detection& detection, bool with_dc);
  void write_sent(const SlotInput& input, const Detection& detection);
  void weigh_columns(float noise);
  void correlate(ConstView samples);
  [[nodiscard]] ConstView pending_factor() const;
  void measure_leverage();
  void measure_noise(float assumed);

  int split_;
  RidgeFit fit_;
  Matrix sent_;
  Matrix weighted_;
  Matrix sent_columns_;
  Matrix sample_columns_;
  Matrix sequences_;
  Matrix gram_;
  Matrix cross_;
  Matrix residual_;
  Matrix whitened_;
  Matrix channel_columns_;
  Matrix pending_channels_;
  Matrix
      filtered_;  ///< Rows of the pending streams: their matched filters, or those of the residual.
  Matrix scratch_;
  std::vector<int> streams_;
  std::vector<float> powers_;
  std::vector<float> by_row_;
  std::vector<float> weights_;
  std::vector<float> leverage_;
  std::vector<float> by_column_;
  std::vector<float> energies_;
  int first_pending_ = 0;
  bool has_residual_ = false;
  float spare_share_ = 1;
  float spare_pilots_ = 0;
  float measured_noise_ = 0;
};

}  // namespace gfrx
