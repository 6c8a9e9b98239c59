#include "radio/clock/search_budget.hpp"

#include <algorithm>

namespace gfrx {
namespace {

using Level = SignalGate::Level;

/// In core seconds: at first, and for each second of signal.
constexpr double search_reserve = 2;
constexpr double search_income = 0.3;
/// Of what is left, for one search.
constexpr double search_share = 1.0 / 4;
/// Of the reserve: the rest is kept for what looks like a packet.
constexpr double open_to_all = 0.5;
/// What fills only part of a cell is seldom a packet, and then a lone one.
constexpr double burst_search_s = 0.015;

/// A rest grows by so much with each search, up to a limit.
/// Under a strong steady signal the guesses are nearly blind, and it takes many searches to hit.
constexpr double steady_growth = 1.15;
constexpr double faint_growth = 3;
constexpr double longest_steady_rest_s = 0.5;
constexpr double longest_faint_rest_s = 2;

}  // namespace

SearchBudget::SearchBudget(double slot_seconds)
    : slot_seconds_(slot_seconds), effort_(search_reserve, search_income) {}

void SearchBudget::earn() {
  effort_.earn(slot_seconds_);
  steady_.left_s -= slot_seconds_;
  faint_.left_s -= slot_seconds_;
}

std::optional<double> SearchBudget::allowance(Level level) const {
  const bool resting = (level == Level::steady && steady_.left_s > 0) ||
                       (level == Level::faint && faint_.left_s > 0);
  const double kept = level == Level::packet ? 0 : 1 - open_to_all;
  if (level == Level::quiet || resting || effort_.level() <= kept) {
    return std::nullopt;
  }
  const double share_s = search_share * (effort_.level() - kept) * search_reserve;
  return Effort::core_second *
         (level == Level::burst ? std::min(share_s, burst_search_s) : share_s);
}

void SearchBudget::spend(Level level, double cost) {
  effort_.spend(cost);
  if (level == Level::steady || level == Level::faint) {
    Rest& rest = level == Level::steady ? steady_ : faint_;
    const double growth = level == Level::steady ? steady_growth : faint_growth;
    const double longest_s = level == Level::steady ? longest_steady_rest_s : longest_faint_rest_s;
    rest.length_s = std::min(growth * std::max(rest.length_s, slot_seconds_), longest_s);
    rest.left_s = rest.length_s;
  }
}

}  // namespace gfrx
