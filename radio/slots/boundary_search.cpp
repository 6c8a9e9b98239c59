#include "radio/slots/boundary_search.hpp"

#include <algorithm>

namespace gfrx {
namespace {

/// Of an offset that all devices share, in a slot: the most that the detector follows.
constexpr float largest_offset_degrees = 270;

}  // namespace

BoundarySearch::BoundarySearch(const Cell& cell, SampleLayout layout)
    : shape_{cell.antennas(), cell.symbols()},
      pilot_symbols_(cell.pilot_symbols()),
      layout_(layout),
      strides_(shape_, layout),
      evidence_(cell, largest_offset_degrees),
      cut_(shape_, layout),
      lanes_(cell.symbols() + cell.pilot_symbols(), cell.antennas()),
      totals_(cell.symbols()) {}

float BoundarySearch::weigh_at(std::span<const Complex> values, std::ptrdiff_t start) {
  constexpr int enough_for_a_mean = 48;
  const int symbols = std::clamp(enough_for_a_mean, pilot_symbols_, shape_.symbols);
  gather_lanes(lanes_.row_range(0, symbols), values, start, strides_);
  return evidence_.weigh(lanes_.row_range(0, pilot_symbols_));
}

bool BoundarySearch::has_pilots(std::span<const Complex> slot) {
  return weigh_at(slot, 0) >= PilotEvidence::convincing;
}

void BoundarySearch::add(std::span<const Complex> two_slots) {
  constexpr float memory = 0.97F;
  gather_lanes(lanes_, two_slots, 0, strides_);
  for (int symbol = 0; symbol < shape_.symbols; ++symbol) {
    totals_[symbol] =
        memory * totals_[symbol] + evidence_.weigh(lanes_.row_range(symbol, pilot_symbols_));
  }
  evidence_.turn_page();
}

void BoundarySearch::forget() { std::fill(totals_.begin(), totals_.end(), 0.F); }

std::optional<std::size_t> BoundarySearch::offset() const {
  const auto symbols = std::ssize(totals_);
  const auto best = std::max_element(totals_.begin(), totals_.end()) - totals_.begin();
  // Its neighbours are no rivals: where the first antenna is off, they hold the other antennas.
  std::vector<float> rivals;
  for (std::ptrdiff_t step = 2; step < symbols - 1; ++step) {
    rivals.push_back(totals_[(best + step) % symbols]);
  }
  std::sort(rivals.begin(), rivals.end());
  const float usual = rivals.empty() ? 0 : rivals[rivals.size() / 2];
  const float rival = rivals.empty() ? 0 : rivals.back();
  if (totals_[best] - rival < std::max(PilotEvidence::convincing, rival - usual)) {
    return std::nullopt;
  }
  return best * strides_.symbol;
}

std::size_t BoundarySearch::refine(std::span<const Complex> values, std::size_t offset) {
  const auto slot = static_cast<std::ptrdiff_t>(shape_.values());
  const int antennas = cut_.find(values, static_cast<std::ptrdiff_t>(offset));
  auto boundary = static_cast<std::ptrdiff_t>(offset) + antennas * strides_.antenna;
  if (antennas != 0 && layout_ == SampleLayout::symbol_major) {
    // The first antenna comes round with every symbol, and the pilots say which one is meant.
    float lead = 0;
    for (auto at = boundary; at < std::ssize(values); at += slot) {
      lead += weigh_at(values, at) - weigh_at(values, at - strides_.symbol);
    }
    boundary += lead < 0 ? slot - strides_.symbol : 0;
  }
  return boundary % slot;
}

}  // namespace gfrx
