#include "radio/clock/pilot_probe.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <utility>

#include "detectors/kernels/linear_algebra.hpp"
#include "detectors/kernels/stream_kernels.hpp"
#include "radio/clock/effort.hpp"

namespace gfrx {
namespace {

constexpr double two_pi = 2 * std::numbers::pi;
/// In cycles over the pilots. Midway between two ramps a device keeps 80% of its share.
constexpr double ramp_step = 0.5;
constexpr std::size_t most_measured = 12;
/// Of what the pilots cannot show at all.
constexpr double unknown_variance = 1e12;

int pilot_ofdm_symbols(const Cell& cell) {
  return (cell.pilot_symbols() - 1) / cell.config().tile->subcarriers + 1;
}

Eigen::VectorXcf row_vector(ConstView matrix, int row) {
  return Eigen::VectorXcf::NullaryExpr(
      matrix.cols, [&](Eigen::Index col) { return matrix(row, static_cast<int>(col)); });
}

}  // namespace

PilotProbe::PilotProbe(const Cell& cell, Demodulator& demodulator)
    : cell_(&cell),
      tile_(&*cell.config().tile),
      demodulator_(&demodulator),
      symbols_(cell.symbols(), cell.antennas()),
      subspace_(cell.pilot_symbols(), cell.antennas()),
      screen_(cell),
      resolution_{static_cast<double>(tile_->carrier.fft_size) /
                      std::min(tile_->subcarriers, cell.pilot_symbols()),
                  1 / tile_->duration_s(pilot_ofdm_symbols(cell) * tile_->subcarriers)},
      ramp_(cell.pilot_symbols()),
      bases_(cell.pilot_symbols(), SignatureScreen::max_columns),
      sequences_(3, cell.pilot_symbols()),
      projections_(3, subspace_.rank()) {
  for (int symbol = 0; symbol < cell.pilot_symbols(); symbol += tile_->subcarriers) {
    times_s_.push_back(tile_->time_s(symbol));
  }
  for (int symbol = 0; symbol < cell.pilot_symbols(); ++symbol) {
    places_.push_back({static_cast<double>(symbol % tile_->subcarriers), tile_->time_s(symbol)});
  }
}

double PilotProbe::take_cost() { return std::exchange(cost_, 0); }

std::vector<Ramp> PilotProbe::ramps_in(const Window& window) const {
  const auto steps = [this](double reach, double resolution) {
    // A whole cycle turns one hopping sequence into another, so there is nothing beyond half.
    const double cycles = std::min(reach / resolution, cell_->pilots().hopping() ? 0.5 : 1e9);
    return static_cast<int>(std::round(cycles / ramp_step));
  };
  const int delays = tile_->subcarriers > 1 ? steps(window.delay_reach, resolution_.delay) : 0;
  const int offsets = steps(window.offset_reach_hz, resolution_.offset_hz);
  std::vector<Ramp> ramps;
  for (int delay = -delays; delay <= delays; ++delay) {
    for (int offset = -offsets; offset <= offsets; ++offset) {
      ramps.push_back({window.delay + delay * ramp_step * resolution_.delay,
                       offset * ramp_step * resolution_.offset_hz});
    }
  }
  return ramps;
}

std::span<const Complex> PilotProbe::undo(Ramp ramp) {
  const auto step =
      std::polar(1.F, static_cast<float>(two_pi * ramp.delay / tile_->carrier.fft_size));
  auto next = ramp_.begin();
  for (const double time : times_s_) {
    Complex phasor = std::polar(1.F, static_cast<float>(-two_pi * ramp.offset_hz * time));
    for (int column = 0; column < tile_->subcarriers && next != ramp_.end(); ++column) {
      *next++ = std::exchange(phasor, phasor * step);
    }
  }
  return ramp_;
}

ConstView PilotProbe::demodulate(const SampleBuffer& samples, const Alignment& alignment,
                                 int symbols) {
  const Demodulator::Target target{tile_, symbols_.row_range(0, symbols)};
  demodulator_->demodulate({&target, 1}, samples, alignment);
  cost_ += demodulator_->cost() * symbols / tile_->subcarriers;
  return target.symbols;
}

double PilotProbe::screening_cost(std::size_t ramps) const {
  const int rank = subspace_.rank();
  // Several bases share a product, whose columns come in whole vectors.
  const double bases = std::max(static_cast<double>(ramps),
                                cell_->open() ? 1 : static_cast<double>(widest_vector) / rank);
  return bases * screen_.cost(rank) +
         static_cast<double>(ramps) * Effort::plain(bases_.rows * (rank + 8));
}

double PilotProbe::cost(const Window& window) const {
  return demodulator_->cost() * pilot_ofdm_symbols(*cell_) + subspace_.cost() +
         screening_cost(ramps_in(window).size());
}

float PilotProbe::listen(const SampleBuffer& samples, const Alignment& alignment,
                         const Window& window) {
  heard_.clear();
  window_delay_ = window.delay;
  const std::vector<Ramp> ramps = ramps_in(window);
  const int rank = subspace_.rank();
  const auto tried = static_cast<double>(ramps.size());
  if (const auto allowance = static_cast<float>(std::log(tried * cell_->pilots().size()));
      allowance != allowance_ || least_share_ == 0) {
    allowance_ = allowance;
    least_share_ = subspace_.share_for(allowance);
  }
  cost_ += subspace_.cost();
  if (!subspace_.fit(demodulate(samples, alignment, cell_->pilot_symbols()))) {
    return 0;
  }
  cost_ += screening_cost(ramps.size());

  const int at_once = SignatureScreen::max_columns / rank;
  for (int first = 0; first < std::ssize(ramps); first += at_once) {
    const int count = std::min(at_once, static_cast<int>(ramps.size()) - first);
    bases_.resize(cell_->pilot_symbols(), count * rank);
    for (int index = 0; index < count; ++index) {
      subspace_.write_turned(bases_.col_range(index * rank, rank), undo(ramps[first + index]));
    }
    matches_.clear();
    screen_.screen(matches_, bases_, rank, least_share_, {0, cell_->pilots().size()});
    for (const auto& match : matches_) {
      heard_.push_back({match.signature, match.share, ramps[first + match.basis], {}});
    }
  }

  // Each signature counts once, and the subspace holds no more devices than its rank.
  std::ranges::stable_sort(heard_, std::greater{}, &Heard::share);
  std::vector<Heard> distinct;
  float evidence = 0;
  for (const Heard& device : heard_) {
    if (std::ssize(distinct) < rank &&
        std::ranges::find(distinct, device.signature, &Heard::signature) == distinct.end()) {
      distinct.push_back(device);
      evidence += std::max(0.F, subspace_.surprise(device.share) - allowance_);
    }
  }
  heard_ = std::move(distinct);
  return evidence;
}

Ramp PilotProbe::project(Heard& device) {
  cell_->pilots().write(sequences_.row(0), device.signature);
  const double energy = cell_->pilots().energy(device.signature);
  const double per_energy = 1 / energy;
  Eigen::Array2d mean = Eigen::Array2d::Zero();
  Eigen::Array2d square = Eigen::Array2d::Zero();
  const auto place = [&](int i) { return Eigen::Array2d(places_[i].column, places_[i].time_s); };
  for (int i = 0; i < sequences_.cols; ++i) {
    const double weight = std::norm(sequences_(0, i)) * per_energy;
    mean += weight * place(i);
    square += weight * place(i).square();
  }
  const auto ramp = undo(device.ramp);
  for (int i = 0; i < sequences_.cols; ++i) {
    const Complex conjugated = std::conj(sequences_(0, i)) * ramp[i];
    const Eigen::Array2f centred = (place(i) - mean).cast<float>();
    sequences_.set(0, i, conjugated);
    sequences_.set(1, i, conjugated * centred[0]);
    sequences_.set(2, i, conjugated * centred[1]);
  }
  multiply(projections_, sequences_, subspace_.basis());
  device.share = row_vector(projections_, 0).squaredNorm() / static_cast<float>(energy);
  cost_ += Effort::plain(16.0 * sequences_.cols);
  // Rounding must not pass for a spread.
  const Eigen::Array2d variance = square - mean.square();
  const Eigen::Array2d spread = (variance > 1e-5 * square).select(variance, 0);
  return {spread[0], spread[1]};
}

/// Newton's method. For a ramp of theta radians per unit of a coordinate with variance V, and g'
/// the projection weighted by that coordinate,
///
///     step = Im(g^H g') / (|p|^2 V (x - x0)),   var(theta) = x (1 - x) / (2 L V (x - x0)^2).
void PilotProbe::refine(Heard& device) {
  constexpr int iterations = 3;
  const double energy = cell_->pilots().energy(device.signature);
  for (int iteration = 0; iteration < iterations; ++iteration) {
    const Ramp spread = project(device);
    const double share = std::min(device.share, 0.999F);
    const double excess = std::max(share - subspace_.chance_share(), 0.01);
    const auto improve = [&](int row, double variance, double radians_per_unit, double resolution) {
      if (variance == 0) {
        return Measurement{0, unknown_variance};
      }
      const double slope = row_vector(projections_, 0).dot(row_vector(projections_, row)).imag();
      const double most = ramp_step * resolution / 2;
      return Measurement{
          std::clamp(slope / (energy * variance * excess * radians_per_unit), -most, most),
          share * (1 - share) /
              (2 * sequences_.cols * variance * std::pow(excess * radians_per_unit, 2))};
    };
    const auto delay =
        improve(1, spread.delay, -two_pi / tile_->carrier.fft_size, resolution_.delay);
    const auto offset = improve(2, spread.offset_hz, two_pi, resolution_.offset_hz);
    device.ramp = {device.ramp.delay + delay.value, device.ramp.offset_hz + offset.value};
    device.variance = {delay.variance, offset.variance};
  }
}

/// One subcarrier has no ramp to show a delay. But a window that is e samples beyond the prefix
/// takes e / N of its symbol from the next, so the share falls off evenly on both sides.
void PilotProbe::time_by_window(const SampleBuffer& samples, const Alignment& alignment) {
  const double size = tile_->carrier.fft_size;
  const double shift = size / 4;
  std::vector<std::array<double, 3>> shares(heard_.size());
  for (int place = 0; place < 3; ++place) {
    Alignment moved = alignment;
    moved.start += (place - 1) * shift;
    moved.backoff = tile_->carrier.prefix(1) / 2.0;
    cost_ += subspace_.cost();
    if (!subspace_.fit(demodulate(samples, moved, cell_->pilot_symbols()))) {
      return;
    }
    for (std::size_t index = 0; index < heard_.size(); ++index) {
      Heard device = heard_[index];
      project(device);
      shares[index][place] = device.share;
    }
  }
  for (std::size_t index = 0; index < heard_.size(); ++index) {
    const auto [early, centre, late] = shares[index];
    if (const double curvature = 2 * centre - early - late; curvature > 0) {
      const double gain = shift / (2 * curvature);
      heard_[index].ramp.delay = std::clamp(gain * (late - early), -shift, shift);
      // Noise, and the neighbouring pilots that the outer windows take in.
      constexpr double leak = 0.02;
      heard_[index].variance.delay = gain * gain * (1 - centre + leak) / sequences_.cols +
                                     std::pow(heard_[index].ramp.delay / 2, 2);
    }
  }
}

/// A device leaks a little into other subcarriers and symbols, and that looks like other hopping
/// sequences. So each must bring power of its own: what the samples hold along its sequence, once
/// the sequences before it are taken out.
void PilotProbe::drop_leaks() {
  constexpr float least_power = 0.05F;  // Of the strongest.
  const ConstView samples = subspace_.samples();
  const Matrix matched(1, samples.cols);
  std::vector<Eigen::VectorXcf> earlier;
  std::vector<Heard> devices;
  float strongest = 0;
  for (Heard device : heard_) {
    project(device);
    Eigen::VectorXcf own = row_vector(sequences_, 0).normalized();
    for (const Eigen::VectorXcf& other : earlier) {
      own -= other.dot(own) * other;
    }
    own.normalize();
    for (int i = 0; i < sequences_.cols; ++i) {
      sequences_.set(0, i, own[i]);
    }
    multiply(matched, sequences_.row(0), samples);
    strongest = std::max(strongest, energy_of(matched));
    if (energy_of(matched) > least_power * strongest) {
      earlier.push_back(own);
      devices.push_back(device);
    }
  }
  heard_ = std::move(devices);
}

/// Keeps the devices whose data shows their true ramp, if any does. Otherwise a delay is known only
/// up to whole cycles across the tile, and the one nearest to the window's is taken.
void PilotProbe::resolve_aliases(const SampleBuffer& samples, const Alignment& alignment) {
  constexpr std::size_t most_resolved = 4;
  const ConstView tile = demodulate(samples, alignment, cell_->symbols());
  std::vector<Heard> resolved;
  for (Heard device : std::span(heard_).first(std::min(heard_.size(), most_resolved))) {
    cost_ += Effort::plain(cell_->symbols() * (std::pow(subspace_.rank(), 2) + sequences_.cols));
    if (const auto ramp = resolve_hopping(*cell_, tile, device.signature, device.ramp)) {
      device.ramp = *ramp;
      resolved.push_back(device);
    }
  }
  if (!resolved.empty()) {
    heard_ = std::move(resolved);
    return;
  }
  for (Heard& device : heard_) {
    device.ramp.delay =
        window_delay_ + std::remainder(device.ramp.delay - window_delay_, resolution_.delay);
  }
}

std::vector<Arrival> PilotProbe::measure(const SampleBuffer& samples, const Alignment& alignment) {
  // Chirps and hopping sequences also match under a wrong ramp, with a lower share, and along the
  // same direction of the subspace. Chance matches are seldom this far above the allowance.
  constexpr float same_direction = 0.5F;
  const float least_surprise = allowance_ + std::min(3.F, most_evidence() / 2);
  clearest_ = 0;
  std::vector<Heard> devices;
  std::vector<Eigen::VectorXcf> directions;
  for (Heard device : heard_) {
    if (devices.size() == most_measured || subspace_.surprise(device.share) < least_surprise) {
      break;
    }
    refine(device);
    clearest_ = std::max(clearest_, subspace_.surprise(device.share));
    const Eigen::VectorXcf direction = row_vector(projections_, 0).normalized();
    if (std::ranges::none_of(directions, [&](const Eigen::VectorXcf& other) {
          return std::norm(other.dot(direction)) > same_direction;
        })) {
      devices.push_back(device);
      directions.push_back(direction);
    }
  }
  heard_ = std::move(devices);
  if (cell_->pilots().hopping() && heard_.size() > 1) {
    drop_leaks();
  }
  if (tile_->subcarriers == 1 && !heard_.empty()) {
    time_by_window(samples, alignment);
  }
  if (cell_->pilots().hopping() && !heard_.empty()) {
    resolve_aliases(samples, alignment);
  }

  std::vector<Arrival> arrivals;
  arrivals.reserve(heard_.size());
  for (const Heard& device : heard_) {
    arrivals.push_back(
        {{alignment.start + device.ramp.delay, device.variance.delay},
         {alignment.frequency_hz + device.ramp.offset_hz, device.variance.offset_hz}});
  }
  return arrivals;
}

}  // namespace gfrx
