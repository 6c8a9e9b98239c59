#include "simulator/channels/propagation.hpp"

#include <algorithm>
#include <array>
#include <numeric>
#include <stdexcept>

#include "detectors/air/units.hpp"

namespace gfrx {
namespace {

constexpr int exponential_paths = 12;

struct Tap {
  double delay;  ///< Over the RMS delay spread.
  double power_db;
};

/// 3GPP TR 38.901, table 7.7.2-3.
constexpr std::array<Tap, 24> tdl_c_taps{
    {{0, -4.4},       {0.2099, -1.2},  {0.2219, -3.5},  {0.2329, -5.2},  {0.2176, -2.5},
     {0.6366, 0},     {0.6448, -2.2},  {0.6560, -3.9},  {0.6584, -7.4},  {0.7935, -7.1},
     {0.8213, -10.7}, {0.9336, -11.1}, {1.2285, -5.1},  {1.3083, -6.8},  {2.1704, -8.7},
     {2.7105, -13.2}, {4.2589, -13.9}, {4.6003, -13.9}, {5.4902, -15.8}, {5.6077, -17.1},
     {6.3065, -16},   {6.6374, -15.7}, {7.0427, -21.6}, {8.6523, -22.8}}};

std::vector<double> path_shares(const Impairments& model) {
  std::vector<double> shares(1, 1);
  if (model.delay_profile == DelayProfile::tdl_c) {
    shares.resize(tdl_c_taps.size());
    std::ranges::transform(tdl_c_taps, shares.begin(),
                           [](const Tap& tap) { return power_from_db(tap.power_db); });
  } else if (model.delay_spread_ns > 0 || model.doppler_hz > 0) {
    shares.assign(exponential_paths, 1);
  }
  const double total = std::accumulate(shares.begin(), shares.end(), 0.0);
  for (double& share : shares) {
    share /= total;
  }
  return shares;
}

Complex turned_by(double turns) {
  return std::polar(1.0F, static_cast<float>(2 * std::numbers::pi * (turns - std::floor(turns))));
}

}  // namespace

double PacketPaths::mean_delay_s() const {
  return std::accumulate(paths.begin(), paths.end(), 0.0, [](double sum, const Path& path) {
    return sum + path.share * path.delay_s;
  });
}

Propagation::Propagation(const Impairments& model, const Cell& cell)
    : model_(model), shares_(path_shares(model)) {
  if (shares_.size() > 1 && (model.rician_k_db || !model.measured_channels.empty())) {
    throw std::invalid_argument(
        "multipath and Doppler do not go with a line of sight or with measured channels");
  }
  const std::optional<Tile>& tile = cell.config().tile;
  if (!tile) {
    if (shares_.size() > 1 || model.max_delay_us != 0 || model.max_offset_hz != 0) {
      throw std::invalid_argument(
          "delays, multipath, Doppler and offsets in hertz need a cell on a carrier");
    }
    frequencies_hz_ = {0};
    for (int t = 0; t < cell.symbols(); ++t) {
      times_.push_back(static_cast<double>(t) / cell.symbols());
    }
    return;
  }
  if (tile->subcarriers < 1 || cell.symbols() % tile->subcarriers != 0) {
    throw std::invalid_argument("the cell's symbols do not fill its tile");
  }
  slot_s_ = tile->duration_s(cell.symbols());
  for (int i = 0; i < tile->subcarriers; ++i) {
    frequencies_hz_.push_back(tile->frequency_hz(i));
  }
  for (int i = 0; i < cell.symbols(); i += tile->subcarriers) {
    times_.push_back(tile->time_s(i) / slot_s_);
  }
}

PacketPaths Propagation::draw(Random& random) const {
  const double max_offset = model_.max_offset_degrees / 360 + model_.max_offset_hz * slot_s_;
  PacketPaths packet;
  packet.offset = model_.common_offset_degrees / 360 + max_offset * random.uniform(-1, 1);
  const double first_delay_s =
      model_.max_delay_us > 0 ? 1e-6 * model_.max_delay_us * random.uniform() : 0;
  for (std::size_t p = 0; p < shares_.size(); ++p) {
    Path path{.share = shares_[p], .delay_s = first_delay_s, .shift = packet.offset};
    if (shares_.size() > 1) {
      const double excess = model_.delay_profile == DelayProfile::tdl_c
                                ? tdl_c_taps[p].delay
                                : -std::log1p(-random.uniform());
      path.delay_s += 1e-9 * model_.delay_spread_ns * excess;
      path.shift += model_.doppler_hz * slot_s_ * random.phase().real();
    }
    packet.paths.push_back(path);
  }
  return packet;
}

Complex Propagation::first_turn(const Path& path) const {
  return turned_by(path.shift * times_[0] - frequencies_hz_[0] * path.delay_s);
}

void Propagation::turn(View out, ConstView waveform, const Path& path) const {
  std::vector<Complex> by_subcarrier(frequencies_hz_.size());
  std::ranges::transform(frequencies_hz_, by_subcarrier.begin(),
                         [&](double hz) { return turned_by(-hz * path.delay_s); });
  int i = 0;
  for (const double time : times_) {
    const Complex by_time = path.shift == 0 ? 1 : turned_by(path.shift * time);
    for (const Complex by_frequency : by_subcarrier) {
      out.set(0, i, by_time * by_frequency * waveform(0, i));
      ++i;
    }
  }
}

}  // namespace gfrx
