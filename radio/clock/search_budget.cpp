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
/// Below the gate only a long run of very weak packets can be found, in its likeliest places.
constexpr double quiet_search_s = 0.005;
/// What fills only part of a cell is seldom a packet, and then a lone one.
constexpr double burst_search_s = 0.015;

/// A rest grows by so much with each search, up to a limit.
constexpr double steady_growth = 2;
constexpr double quiet_growth = 256;
constexpr double longest_steady_rest_s = 0.5;
constexpr double longest_quiet_rest_s = 2;

}  // namespace

SearchBudget::SearchBudget(double slot_seconds)
    : slot_seconds_(slot_seconds), effort_(search_reserve, search_income) {}

void SearchBudget::earn() {
  effort_.earn(slot_seconds_);
  steady_.left_s -= slot_seconds_;
  quiet_.left_s -= slot_seconds_;
}

std::optional<double> SearchBudget::allowance(Level level) const {
  const bool resting = (level == Level::steady && steady_.left_s > 0) ||
                       (level == Level::quiet && quiet_.left_s > 0);
  const double kept = level == Level::packet ? 0 : 1 - open_to_all;
  if (resting || effort_.level() <= kept) {
    return std::nullopt;
  }
  const double share_s = search_share * (effort_.level() - kept) * search_reserve;
  const double most_s = level == Level::quiet   ? quiet_search_s
                        : level == Level::burst ? burst_search_s
                                                : share_s;
  return Effort::core_second * std::min(share_s, most_s);
}

void SearchBudget::spend(Level level, double cost) {
  effort_.spend(cost);
  if (level == Level::steady || level == Level::quiet) {
    Rest& rest = level == Level::steady ? steady_ : quiet_;
    const double growth = level == Level::steady ? steady_growth : quiet_growth;
    const double longest_s = level == Level::steady ? longest_steady_rest_s : longest_quiet_rest_s;
    rest.length_s = std::min(growth * std::max(rest.length_s, slot_seconds_), longest_s);
    rest.left_s = rest.length_s;
  }
}

}  // namespace gfrx
