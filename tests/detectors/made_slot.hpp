// A slot that a test puts together by hand, with the truth about it.
#pragma once

#include <vector>

#include "detectors/channel/stream_channels.hpp"
#include "detectors/interface/slot_detector.hpp"
#include "detectors/kernels/linear_algebra.hpp"
#include "simulator/channels/scenario.hpp"
#include "tests/detectors/reference.hpp"

namespace gfrx {

inline Population population_of(int devices) {
  Population population;
  population.devices = devices;
  return population;
}

struct MadeSlot {
  using Dense = reference::Dense;

  /// It holds noise alone at first.
  MadeSlot(const CellConfig& config, float noise_variance)
      : cell(config),
        axes(cell),
        knowledge(cell),
        noise(noise_variance),
        y(std::sqrt(noise) * reference::gaussian(cell.antennas(), cell.symbols(), random)),
        x(0, cell.symbols()),
        h(0, cell.antennas()),
        detection(64, cell),
        channels(64, 128),
        statistics(cell.antennas()),
        unknown_gains(knowledge.gain.size()) {}

  /// Adds a device, and a pending stream for it. Returns its waveform without the ramp.
  Dense add(int signature, float gain, const PhaseRamp& ramp = {}) {
    const Matrix waveform = reference::matrix_of(reference::qpsk(1, cell.symbols(), random));
    cell.pilots().write(waveform.col_range(0, cell.pilot_symbols()), signature);
    Dense plain = reference::dense_of(waveform);
    x.conservativeResize(x.rows() + 1, Eigen::NoChange);
    h.conservativeResize(h.rows() + 1, Eigen::NoChange);
    x.bottomRows(1) = plain;
    h.bottomRows(1) = std::sqrt(gain) * reference::gaussian(1, cell.antennas(), random);
    turn_rows(waveform, {&ramp, 1}, axes.positions(), waveform);
    y += reference::times(h.bottomRows(1).transpose(), reference::dense_of(waveform));
    detection.add({.signature = signature, .activity = 1, .gain = gain, .offset = {}});
    channels.add({});
    return plain;
  }

  /// Marks a stream as decoded, with its true symbols.
  void decode(int stream) {
    detection.streams[stream].owner = stream;
    copy(detection.prior.row(stream),
         reference::matrix_of(Detection::certain * M_SQRT2 *
                              x.row(stream).rightCols(cell.data_symbols())));
  }

  /// Takes `y` as the samples.
  const SlotInput& receive() {
    samples = reference::matrix_of(y);
    row_statistics(statistics, samples, INFINITY);
    input = {.cell = &cell,
             .knowledge = &knowledge,
             .samples = samples,
             .antennas = statistics,
             .noise_variance = noise,
             .gain = unknown_gains,
             .activity = knowledge.activity};
    return input;
  }

  Cell cell;
  TileAxes axes;
  Knowledge knowledge;
  Random random{1};
  float noise;
  Dense y;  ///< antennas x symbols
  Dense x;  ///< streams x symbols
  Dense h;  ///< streams x antennas
  Detection detection;
  StreamChannels channels;
  Matrix samples;
  std::vector<RowStatistics> statistics;
  std::vector<float> unknown_gains;
  SlotInput input;
};

}  // namespace gfrx
