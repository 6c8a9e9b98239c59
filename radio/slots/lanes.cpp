#include "radio/slots/lanes.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "detectors/kernels/linear_algebra.hpp"

namespace gfrx {
namespace {

/// A value with this many times its lane's power is an impulse. Noise has one in 8,000.
constexpr double impulse_power = 9;
/// Strong impulses hide weaker ones, so the power is measured again without them.
constexpr int blanking_rounds = 4;

struct LaneValue {
  int row = 0;
  std::complex<double> value;
};

/// Leaves the values that are no impulses, with mean 0 and power 1; or none, if they are constant.
void standardise(std::vector<LaneValue>& lane) {
  for (int round = 1; !lane.empty(); ++round) {
    std::complex<double> mean;
    double energy = 0;
    for (const LaneValue& entry : lane) {
      mean += entry.value;
      energy += std::norm(entry.value);
    }
    const auto count = static_cast<double>(lane.size());
    mean /= count;
    const double variance = energy / count - std::norm(mean);
    if (!(variance > 1e-12 * energy)) {
      lane.clear();
    } else if (round == blanking_rounds || std::erase_if(lane, [=](const LaneValue& entry) {
                                             return std::norm(entry.value - mean) >
                                                    impulse_power * variance;
                                           }) == 0) {
      const double scale = 1 / std::sqrt(variance);
      for (LaneValue& entry : lane) {
        entry.value = (entry.value - mean) * scale;
      }
      return;
    }
  }
}

}  // namespace

void gather_lanes(View lanes, std::span<const Complex> values, std::ptrdiff_t start,
                  Strides strides) {
  set_zero(lanes);
  std::vector<LaneValue> lane;
  for (int col = 0; col < lanes.cols; ++col) {
    lane.clear();
    for (int row = 0; row < lanes.rows; ++row) {
      const std::ptrdiff_t at = start + col * strides.antenna + row * strides.symbol;
      if (at >= 0 && at < std::ssize(values) && std::isfinite(std::norm(values[at]))) {
        lane.push_back({row, values[at]});
      }
    }
    standardise(lane);
    for (const LaneValue& entry : lane) {
      lanes.set(entry.row, col, Complex(entry.value));
    }
  }
}

}  // namespace gfrx
