#include "detectors/joint/channel_fit.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "detectors/kernels/linear_algebra.hpp"
#include "detectors/kernels/soft_symbols.hpp"

namespace gfrx {

ChannelFit::ChannelFit(const Cell& cell, int max_streams)
    : split_(cell.pilot_symbols()),
      fit_(max_streams + 1, cell.antennas()),
      sent_(max_streams + 1, cell.symbols()),
      weighted_(max_streams + 1, cell.symbols()),
      sent_columns_(std::max(cell.symbols(), max_streams), max_streams + 1),
      sample_columns_(cell.symbols(), cell.antennas()),
      sequences_(max_streams, split_),
      gram_(max_streams + 1, max_streams + 1),
      cross_(max_streams + 1, cell.antennas()),
      residual_(cell.antennas(), cell.symbols()),
      whitened_(max_streams + 1, cell.data_symbols()),
      channel_columns_(cell.antennas(), max_streams),
      pending_channels_(max_streams, cell.antennas()),
      filtered_(max_streams, cell.symbols()),
      scratch_(max_streams, cell.symbols()),
      powers_(max_streams + 1),
      by_row_(max_streams + 1),
      weights_(cell.symbols(), 1),
      leverage_(cell.data_symbols()),
      by_column_(cell.symbols()),
      energies_(cell.symbols()) {
  streams_.reserve(max_streams + 1);
}

void ChannelFit::run(const SlotInput& input, const Detection& detection,
                     std::span<const float> offsets, bool with_dc, float noise) {
  order_streams(detection, with_dc);
  write_sent(input, detection);
  if (!offsets.empty()) {
    std::ranges::transform(streams_, by_row_.begin(),
                           [&](int stream) { return stream == dc_row ? 0 : offsets[stream]; });
    rotate_rows(sent_, by_row_, static_cast<float>(split_ - 1) / 2, sent_);
  }
  weigh_columns(noise);

  correlate(input.samples);
  multiply(cross_.resize(sent_.rows, cross_.cols), conjugate(weighted_), sample_columns_);
  fit_.solve(gram_, cross_, powers_, noise);
  multiply_add(residual_, input.samples, -1, transposed(fit_.channels()), sent_);
  measure_leverage();
  measure_noise(noise);
  has_residual_ = true;
}

// With Z = conj(W) sent for the factor W, and D the columns' weights, the channels are
// adjoint(W) conj(Z) D transposed(Y), and the residual is Y - Y D adjoint(Z) Z.
void ChannelFit::run_for_pending(const SlotInput& input, const Detection& detection, float noise) {
  order_streams(detection, false);
  write_sent(input, detection);
  weigh_columns(noise);
  correlate(input.samples);
  fit_.factorise(gram_, powers_, noise);
  measure_leverage();

  const int pending = pending_count();
  const ConstView factor = fit_.factor();
  filtered_.resize(pending, sent_.cols);
  scratch_.resize(pending, sent_.cols);
  multiply(filtered_, conjugate(factor.row_range(first_pending_, pending)), weighted_);
  multiply(scratch_, transposed(lower(pending_factor())), filtered_);
  multiply(pending_channels_.resize(pending, input.samples.rows), conjugate(scratch_),
           sample_columns_);
  multiply(filtered_, conjugate(pending_channels_), input.samples);

  scale_columns(scratch_, weights_, filtered_);
  multiply(gram_.resize(pending, sent_.rows), conjugate(scratch_), sent_columns_);
  const View overlaps = sent_columns_.resize(sent_.rows, pending);
  transpose(overlaps, gram_);
  multiply(gram_.resize(sent_.rows, pending), conjugate(lower(factor)), overlaps);
  const View data = filtered_.col_range(split_, whitened_.cols);
  multiply_add(data, data, -1, adjoint(gram_), whitened_);

  // The residual's energies stand in a small correction, for which their means will do.
  for (int t = 0; t < data.cols; ++t) {
    energies_[split_ + t] = static_cast<float>(input.samples.rows) * noise *
                            std::max(1 - leverage_[t], 0.F) / weights_[split_ + t];
  }
  has_residual_ = false;
}

void ChannelFit::correlate(ConstView samples) {
  transpose(sent_columns_.resize(sent_.cols, sent_.rows), sent_);
  transpose(sample_columns_, samples);
  multiply_upper(gram_.resize(sent_.rows, sent_.rows), conjugate(weighted_), sent_columns_);
}

ConstView ChannelFit::pending_factor() const {
  return fit_.factor().block(first_pending_, first_pending_, pending_count(), pending_count());
}

/// A column's leverage is the share of its own noise that the fit takes up.
void ChannelFit::measure_leverage() {
  const ConstView data = sent_.col_range(split_, sent_.cols - split_);
  multiply(whitened_.resize(data.rows, data.cols), conjugate(lower(fit_.factor())), data);
  column_energies(leverage_, whitened_);
  float in_data = 0;
  for (int t = 0; t < data.cols; ++t) {
    leverage_[t] *= weights_[split_ + t];
    in_data += leverage_[t];
  }
  const float used = fit_.used_dimensions();
  spare_share_ = std::max(1 - used / static_cast<float>(sent_.cols), 0.02F);
  spare_pilots_ = std::max(static_cast<float>(split_) - (used - in_data), 0.02F);
}

/// Soft symbols can fit the noise too, each a dimension of it, so the residual gives only a range.
void ChannelFit::measure_noise(float assumed) {
  column_energies(energies_, residual_);
  const auto antennas = static_cast<float>(residual_.rows);
  const float overall =
      std::inner_product(energies_.begin(), energies_.end(), weights_.begin(), 0.F) /
      (antennas * static_cast<float>(residual_.cols) * spare_share_);
  const float unfitted = std::max(1 - static_cast<float>(pending_count()) / antennas, 1e-3F);
  measured_noise_ = std::min(std::max(assumed, overall), overall / unfitted);
}

void ChannelFit::order_streams(const Detection& detection, bool with_dc) {
  streams_.assign(with_dc ? 1 : 0, dc_row);
  for (int stream = 0; stream < detection.size(); ++stream) {
    if (detection.streams[stream].owner >= 0) {
      streams_.push_back(stream);
    }
  }
  first_pending_ = static_cast<int>(streams_.size());
  for (int stream = 0; stream < detection.size(); ++stream) {
    if (detection.streams[stream].pending()) {
      streams_.push_back(stream);
    }
  }
}

void ChannelFit::write_sent(const SlotInput& input, const Detection& detection) {
  const PilotBook& book = input.cell->pilots();
  sent_.resize(static_cast<int>(streams_.size()), sent_.cols);
  for (int row = 0; row < sent_.rows; ++row) {
    if (streams_[row] == dc_row) {
      std::fill_n(sent_.re(row), sent_.cols, 1.F);
      std::fill_n(sent_.im(row), sent_.cols, 0.F);
      powers_[row] = 1;
      continue;
    }
    const Stream& stream = detection.streams[streams_[row]];
    const ConstView prior = detection.prior.row(streams_[row]);
    const View data = sent_.block(row, split_, 1, prior.cols);
    book.write(sent_.block(row, 0, 1, split_), stream.signature);
    if (stream.pending()) {
      soft_symbols(data, by_row_, detection.llr.row(streams_[row]), prior);
    } else {
      const float scale = std::sqrt(0.5F) / Detection::certain;
      scale_rows(data, {&scale, 1}, prior);
    }
    powers_[row] = std::max(stream.activity * stream.gain, 1e-12F);
  }
}

/// What is uncertain of a column's symbols acts on the fit as more noise.
void ChannelFit::weigh_columns(float noise) {
  const int pending = pending_count();
  const int data_symbols = sent_.cols - split_;
  float pending_power = 0;
  for (int k = 0; k < pending; ++k) {
    pending_power += powers_[first_pending_ + k];
    by_row_[k] = std::sqrt(powers_[first_pending_ + k]);
  }
  scale_rows(whitened_.resize(pending, data_symbols), by_row_,
             sent_.block(first_pending_, split_, pending, data_symbols));
  column_energies(by_column_, whitened_);
  for (int t = 0; t < data_symbols; ++t) {
    weights_[split_ + t] = noise / (noise + std::max(pending_power - by_column_[t], 0.F));
  }
  scale_columns(weighted_.resize(sent_.rows, sent_.cols), weights_, sent_);
}

void ChannelFit::write_decoded_gains(Detection& detection) const {
  for (int row = 0; row < first_pending_; ++row) {
    if (streams_[row] != dc_row) {
      detection.streams[streams_[row]].gain =
          fit_.energy(row) / static_cast<float>(residual_.rows) + fit_.error(row);
    }
  }
}

void ChannelFit::write_pending_pilots(View out, const PilotBook& book, const Detection& detection) {
  sequences_.resize(pending_count(), split_);
  for (int k = 0; k < sequences_.rows; ++k) {
    book.write(sequences_.row(k), detection.streams[streams_[first_pending_ + k]].signature);
  }
  multiply_add(out, residual_.col_range(0, split_), 1,
               transposed(fit_.channels().row_range(first_pending_, sequences_.rows)), sequences_);
}

float ChannelFit::write_evidence(View gram, View matched, float noise) {
  const int pending = pending_count();
  const int data_symbols = matched.cols;
  const ConstView data = sent_.col_range(split_, data_symbols);
  if (has_residual_) {
    copy(pending_channels_.resize(pending, residual_.rows),
         fit_.channels().row_range(first_pending_, pending));
    multiply(filtered_.resize(pending, sent_.cols).col_range(split_, data_symbols),
             conjugate(pending_channels_), residual_.col_range(split_, data_symbols));
  }
  const auto weights = std::span(weights_).subspan(split_);

  // A column's residual under a fit without that column is larger by 1 / (1 - leverage).
  float mean_leverage = 0;
  for (int t = 0; t < data_symbols; ++t) {
    const float leverage = std::min(leverage_[t], 0.95F);
    mean_leverage += leverage / static_cast<float>(data_symbols);
    by_column_[t] = 1 / (1 - leverage);
  }
  scale_columns(matched, by_column_, filtered_.col_range(split_, data_symbols));
  transpose(channel_columns_.resize(pending_channels_.cols, pending), pending_channels_);
  multiply(gram, conjugate(pending_channels_), channel_columns_);
  multiply_add(matched, matched, 1, gram, data.row_range(first_pending_, pending));

  for (int t = 0; t < data_symbols; ++t) {
    by_column_[t] *= by_column_[t] * weights[t] * energies_[split_ + t];
  }
  const View influence = whitened_.row_range(first_pending_, pending);
  scale_columns(influence, by_column_, influence);
  multiply_add(matched, matched, -1, transposed(lower(pending_factor())), influence);
  return noise + fit_.total_error() / (1 - mean_leverage);
}

}  // namespace gfrx
