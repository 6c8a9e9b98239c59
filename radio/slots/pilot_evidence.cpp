#include "radio/slots/pilot_evidence.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace gfrx {
namespace {

constexpr int most_on_a_page = 1024;

/// Evenly spread points, such that everything from `low` to `high` cycles over the pilots is within
/// a quarter of a cycle of one.
std::vector<double> cover_cycles(double low, double high, bool just_one) {
  const int count = just_one ? 1 : std::max(1, static_cast<int>(std::ceil(2 * (high - low)))) | 1;
  std::vector<double> points(count);
  for (int index = 0; index < count; ++index) {
    points[index] = low + (high - low) * (index + 0.5) / count;
  }
  return points;
}

std::vector<std::vector<Complex>> conjugated_ramps(const Cell& cell, float offset_degrees) {
  const auto& tile = cell.config().tile;
  const int pilots = cell.pilot_symbols();
  const int width = tile ? tile->subcarriers : 1;
  const double delay = tile ? tile->max_delay_s() * tile->carrier.spacing_hz() * (width - 1) : 0;
  const double offset = std::max(offset_degrees / 360.0 * pilots / cell.symbols(),
                                 tile ? tile->max_offset_hz * tile->time_s(pilots - 1) : 0);
  // Another ramp would only turn one hopping sequence into another.
  const bool just_one = cell.pilots().hopping();
  std::vector<std::vector<Complex>> ramps;
  for (const double across : cover_cycles(0, delay, just_one)) {
    for (const double along : cover_cycles(-offset, offset, just_one)) {
      auto& ramp = ramps.emplace_back();
      for (int i = 0; i < pilots; ++i) {
        const int column = i % width;
        const double cycles =
            across * column / std::max(width - 1, 1) - along * (i - column) / pilots;
        ramp.emplace_back(std::polar(1.0, 2 * std::numbers::pi * cycles));
      }
    }
  }
  return ramps;
}

}  // namespace

PilotEvidence::PilotEvidence(const Cell& cell, float offset_degrees)
    : book_size_(cell.pilots().size()),
      page_size_(cell.pilots().hopping() || cell.open() ? book_size_
                                                        : std::min(book_size_, most_on_a_page)),
      subspace_(cell.pilot_symbols(), cell.antennas()),
      screen_(cell),
      ramps_(conjugated_ramps(cell, offset_degrees)),
      // A surprise understates the odds by some nats, so a quarter of the things tried is enough.
      allowance_(std::log(1 + static_cast<float>(page_size_ * ramps_.size()) / 4)),
      least_share_(subspace_.share_for(std::min(allowance_, convincing))),
      turned_(cell.pilot_symbols(), subspace_.rank()),
      surprises_(book_size_) {}

void PilotEvidence::turn_page() {
  const int next = first_signature_ + page_size_;
  first_signature_ = next < book_size_ ? std::min(next, book_size_ - page_size_) : 0;
}

double PilotEvidence::cost() const {
  constexpr int vector_lanes = 16;
  return subspace_.cost() + screen_.cost(std::max(subspace_.rank(), vector_lanes)) *
                                static_cast<double>(ramps_.size()) * page_size_ / book_size_;
}

float PilotEvidence::weigh(ConstView lanes) {
  for (const auto& match : matches_) {
    surprises_[match.signature] = 0;
  }
  matches_.clear();
  if (!subspace_.fit(lanes)) {
    return 0;
  }
  for (const auto& ramp : ramps_) {
    subspace_.write_turned(turned_, ramp);
    screen_.screen(matches_, turned_, turned_.cols, least_share_, {first_signature_, page_size_});
  }
  float evidence = 0;
  for (const auto& match : matches_) {
    float& surprise = surprises_[match.signature];
    const float counted = std::max(surprise, allowance_);
    surprise = std::max(surprise, subspace_.surprise(match.share));
    evidence += std::max(0.F, surprise - counted);
  }
  return evidence;
}

}  // namespace gfrx
