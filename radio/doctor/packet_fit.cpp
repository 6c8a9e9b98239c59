#include "radio/doctor/packet_fit.hpp"

#include <Eigen/Cholesky>
#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "detectors/air/transmitter.hpp"
#include "detectors/air/units.hpp"

namespace gfrx {
namespace {

using Eigen::MatrixXcf;

/// A row for each decoded packet: its last slot, turned by its offset and delay.
MatrixXcf decoded_waveforms(const Cell& cell, const Report& report, std::span<const int> symbols) {
  const auto& tile = cell.config().tile;
  MatrixXcf x(std::ranges::count_if(report.devices, &DeviceReport::decoded), std::ssize(symbols));
  const Matrix waveform(1, cell.symbols());
  Eigen::Index row = 0;
  for (std::size_t index = 0; index < report.devices.size(); ++index) {
    const DeviceReport& device = report.devices[index];
    if (!device.decoded) {
      continue;
    }
    const EncodedPacket packet = encode_packet(cell, device.id, report.payload(index));
    write_waveform(waveform, cell, packet.row, report.slot,
                   std::span(packet.symbols).last(cell.data_symbols()));
    for (Eigen::Index column = 0; column < x.cols(); ++column) {
      const int symbol = symbols[column];
      const double turns = tile
                               ? device.offset_hz.value_or(0) * tile->time_s(symbol) -
                                     1e-6 * device.delay_us.value_or(0) * tile->frequency_hz(symbol)
                               : device.offset.value_or(0) / 360.0 * symbol / cell.symbols();
      x(row, column) = waveform(0, symbol) * Complex(std::polar(1.0, 2 * std::numbers::pi * turns));
    }
    ++row;
  }
  return x;
}

/// `x`, and below it `x` times each shape that a channel may have. They take at most half of the
/// symbols' dimensions, so that the residual still shows what else is there.
MatrixXcf with_channel_shapes(const Cell& cell, const MatrixXcf& x, std::span<const int> symbols) {
  const int width = cell.config().tile ? cell.config().tile->subcarriers : 1;
  const auto ramp = [](int index, int count) {
    return static_cast<float>(2 * index + 1 - count) / static_cast<float>(count);
  };
  const Eigen::Index wanted = std::min(width + 1, 4);
  const Eigen::Index terms = std::clamp<Eigen::Index>(x.cols() / (2 * x.rows()), 1, wanted);
  MatrixXcf rows(terms * x.rows(), x.cols());
  for (Eigen::Index column = 0; column < x.cols(); ++column) {
    const float time = ramp(symbols[column], cell.symbols());
    const float frequency = ramp(symbols[column] % width, width);
    const std::array shapes{1.F, width > 1 ? frequency : time, time, frequency * frequency};
    for (Eigen::Index term = 0; term < terms; ++term) {
      rows.col(column).segment(term * x.rows(), x.rows()) = shapes[term] * x.col(column);
    }
  }
  return rows;
}

/// The A that minimises |Y - A X|^2.
MatrixXcf least_squares(const MatrixXcf& y, const MatrixXcf& x) {
  MatrixXcf gram = x * x.adjoint();
  gram.diagonal().array() += 10 * negligible * gram.diagonal().real().maxCoeff();
  return MatrixXcf(gram.llt().solve(MatrixXcf(x * y.adjoint()))).adjoint();
}

MatrixXcf without_dc(MatrixXcf x) {
  const Eigen::VectorXcf means = x.rowwise().mean();
  x.colwise() -= means;
  return x;
}

}  // namespace

PacketFit::PacketFit(const Cell& cell, const Report& report, MatrixXcf y, std::vector<int> symbols)
    : slot_symbols_(cell.symbols()),
      symbols_(std::move(symbols)),
      y_(std::move(y)),
      x_(decoded_waveforms(cell, report, symbols_)),
      h_(y_.rows(), 0),
      residual_(y_),
      freedom_(y_.cols() - 1) {
  if (packets() == 0) {
    return;
  }
  const MatrixXcf wide = without_dc(with_channel_shapes(cell, x_, symbols_));
  residual_ -= MatrixXcf(least_squares(y_, wide) * wide);
  freedom_ -= wide.rows();
  x_ = without_dc(x_);
  h_ = least_squares(y_, x_);
}

float PacketFit::step_db(Eigen::Index column) const {
  const MatrixXcf model = h_ * x_;
  const auto power = [&](Eigen::Index first, Eigen::Index end) {
    Complex match = 0;
    float energy = 0;
    for (Eigen::Index index = first; index < end; ++index) {
      match += model.col(index).dot(y_.col(index));
      energy += model.col(index).squaredNorm();
    }
    return std::norm(match / energy);
  };
  return std::abs(db_from_power(power(0, column) / power(column, y_.cols())));
}

std::vector<Wander> PacketFit::wanders() const {
  std::vector<Wander> all;
  if (packets() == 0) {
    return all;
  }
  // The E that minimises |(Y - H X) - H E|^2 is what each packet's symbols are off by.
  const MatrixXcf left = y_ - MatrixXcf(h_ * x_);
  const MatrixXcf errors = least_squares(left.adjoint(), h_.adjoint()).adjoint();
  for (Eigen::Index packet = 0; packet < x_.rows(); ++packet) {
    std::array<Complex, Wander::parts> gains{};
    std::array<float, Wander::parts> energies{};
    for (Eigen::Index column = 0; column < x_.cols(); ++column) {
      const int part = symbols_[column] * Wander::parts / slot_symbols_;
      const Complex sent = x_(packet, column);
      gains[part] += std::conj(sent) * (sent + errors(packet, column));
      energies[part] += std::norm(sent);
    }
    std::ranges::transform(gains, energies, gains.begin(), std::divides{});
    if (const auto wander = wander_of(gains)) {
      all.push_back(*wander);
    }
  }
  return all;
}

}  // namespace gfrx
