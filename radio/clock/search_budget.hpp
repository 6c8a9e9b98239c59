// How much work the search may spend on a stretch, by what its power promises.
//
// A search gets a share of what is left, and never all of it. So the more foreign bursts there are,
// the less each gets, and a packet among them still has its likeliest places tried. Power that
// stays as it is is searched ever more seldom, and silence never.
#pragma once

#include <optional>

#include "radio/clock/effort.hpp"
#include "radio/clock/signal_gate.hpp"

namespace gfrx {

class SearchBudget {
 public:
  explicit SearchBudget(double slot_seconds);

  /// A slot goes by.
  void earn();
  /// In the units of `Effort`; nothing if there is to be no search.
  [[nodiscard]] std::optional<double> allowance(SignalGate::Level level) const;
  void spend(SignalGate::Level level, double cost);
  /// Pilots were heard, so that the next doubt is news.
  void refresh() { steady_ = faint_ = {}; }

 private:
  struct Rest {
    double length_s = 0;
    double left_s = 0;
  };

  double slot_seconds_;
  Effort effort_;
  Rest steady_;
  Rest faint_;
};

}  // namespace gfrx
