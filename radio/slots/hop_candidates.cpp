#include "radio/slots/hop_candidates.hpp"

#include <algorithm>
#include <tuple>

namespace gfrx {

std::vector<std::uint64_t> hop_candidates(const Cell& cell, std::span<const std::vector<int>> heard,
                                          std::span<const std::uint64_t> starts) {
  constexpr std::size_t most_candidates = 64;
  const std::size_t range = std::clamp((1 << 22) / cell.device_count(), 64, 1 << 15);
  // How many of the signatures heard no device would have sent, the distance, and the number.
  std::vector<std::tuple<int, std::size_t, std::uint64_t>> ranked;
  std::vector<char> taken(cell.pilots().size());
  for (const std::uint64_t start : starts) {
    std::vector<int> strangers(range);
    for (std::size_t step = 0; step < range + heard.size(); ++step) {
      std::fill(taken.begin(), taken.end(), 0);
      for (int row = 0; row < cell.device_count(); ++row) {
        taken[cell.pilots().signature(row, start + step)] = 1;
      }
      for (std::size_t slot = 0; slot < heard.size(); ++slot) {
        if (step >= slot && step - slot < range) {
          strangers[step - slot] += static_cast<int>(std::count_if(
              heard[slot].begin(), heard[slot].end(), [&](int sign) { return taken[sign] == 0; }));
        }
      }
    }
    for (std::size_t step = 0; step < range; ++step) {
      ranked.emplace_back(strangers[step], step, start + step);
    }
  }
  std::sort(ranked.begin(), ranked.end());
  std::vector<std::uint64_t> numbers;
  for (std::size_t rank = 0; rank < ranked.size() && numbers.size() < most_candidates; ++rank) {
    const std::uint64_t number = std::get<2>(ranked[rank]);
    if (std::find(numbers.begin(), numbers.end(), number) == numbers.end()) {
      numbers.push_back(number);
    }
  }
  return numbers;
}

}  // namespace gfrx
