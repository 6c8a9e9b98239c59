#include "service/monitor/constellation.hpp"

#include <algorithm>
#include <numbers>

#include "detectors/air/transmitter.hpp"
#include "detectors/kernels/linear_algebra.hpp"

namespace gfrx::service {
namespace {

constexpr int most_devices = 256;

struct Decisions {
  Matrix waveforms;  ///< devices x symbols, as they reached the array.
  std::vector<const DeviceReport*> devices;
};

/// How a device's carrier offset f and delay d turn a symbol at time t and frequency nu:
/// exp(2 pi j (f t - nu d)).
Complex ramp(const Cell& cell, const DeviceReport& device, int symbol) {
  constexpr double degrees_per_turn = 360;
  const std::optional<Tile>& tile = cell.config().tile;
  const double turns = tile
                           ? device.offset_hz.value_or(0) * tile->time_s(symbol) -
                                 1e-6 * device.delay_us.value_or(0) * tile->frequency_hz(symbol)
                           : device.offset.value_or(0) / degrees_per_turn * symbol / cell.symbols();
  return Complex(std::polar(1.0, 2 * std::numbers::pi * turns));
}

Decisions decided_waveforms(const Cell& cell, const Report& report) {
  Decisions decisions{Matrix(most_devices, cell.symbols()), {}};
  int count = 0;
  for (std::size_t index = 0; index < report.devices.size() && count < most_devices; ++index) {
    if (const DeviceReport& device = report.devices[index]; is_plotted(device)) {
      const View row = decisions.waveforms.row(count++);
      write_waveform(row, cell, device.row, report.slot, report.symbols(index));
      for (int t = 0; t < cell.symbols(); ++t) {
        row.set(0, t, row(0, t) * ramp(cell, device, t));
      }
      decisions.devices.push_back(&device);
    }
  }
  decisions.waveforms.resize(count, cell.symbols());
  return decisions;
}

/// The least-squares H, devices x antennas, of Y = transposed(H) X.
Matrix fitted_channels(ConstView x, ConstView y) {
  Matrix x_transposed(x.cols, x.rows);
  Matrix y_transposed(y.cols, y.rows);
  transpose(x_transposed, x);
  transpose(y_transposed, y);
  Matrix gram(x.rows, x.rows);
  Matrix factor(x.rows, x.rows);
  multiply(gram, conjugate(x), x_transposed);
  inverse_factor(factor, gram, std::vector<float>(x.rows, 1e-2F));
  Matrix channels(x.rows, y.rows);
  Matrix halfway(x.rows, y.rows);
  multiply(channels, conjugate(x), y_transposed);
  multiply(halfway, lower(factor), channels);
  multiply(channels, adjoint(lower(factor)), halfway);
  return channels;
}

}  // namespace

std::vector<Complex> constellation(const SlotSample& slot, std::size_t limit) {
  const Cell& cell = *slot.cell;
  const auto [x, devices] = decided_waveforms(cell, slot.report);
  if (x.rows == 0) {
    return {};
  }
  Matrix y(cell.antennas(), cell.symbols());
  decode_samples(y, {slot.bytes, slot.encoding, {}}, Matrix(cell.symbols(), cell.antennas()));

  const Matrix channels = fitted_channels(x, y);
  multiply_add(y, y, -1, transposed(channels), x);
  Matrix errors(x.rows, x.cols);
  multiply(errors, conjugate(channels), y);
  std::vector<float> energy(x.rows);
  row_energies(energy, channels);

  std::vector<Complex> points;
  const int shown = std::clamp(static_cast<int>(limit) / x.rows, 1, cell.data_symbols());
  for (int device = 0; device < x.rows; ++device) {
    for (int t = cell.pilot_symbols(); t < cell.pilot_symbols() + shown; ++t) {
      points.push_back((x(device, t) + errors(device, t) / energy[device]) *
                       std::conj(ramp(cell, *devices[device], t)));
    }
  }
  return points;
}

}  // namespace gfrx::service
