#include "radio/slots/hop_candidates.hpp"

#include <algorithm>
#include <cmath>

namespace gfrx {
namespace {

/// Older clues are forgotten, since the count may have slipped again meanwhile.
constexpr std::size_t most_sightings = 12;
constexpr std::size_t most_pilot_clues = 64;
/// In nats. A sighting is wrong now and then, where a delay makes one pilot look like another.
constexpr float misfit_penalty = 2.3F;
/// A shift is dropped as soon as its clues add up to less. The right one seldom gets there.
constexpr float hopeless = -2;
/// Of the pilots heard in a slot, the share that is expected to be heard all through the period.
constexpr float steady_share = 0.7F;

enum Direction { ahead, behind, after_restart, directions };

}  // namespace

HopCandidates::HopCandidates(const Cell& cell, Origin origin)
    : cell_(&cell),
      origin_(origin),
      sighting_worth_(std::log(static_cast<float>(cell.pilots().size()))) {}

void HopCandidates::add(const HopSighting& sighting) {
  if (std::ranges::find(sightings_, sighting) != sightings_.end()) {
    return;
  }
  sightings_.push_front(sighting);
  sightings_.resize(std::min(sightings_.size(), most_sightings));
  note_clue(sighting_worth_);
}

void HopCandidates::add(const HeardPilots& heard) {
  const std::size_t period = cell_->slots_per_packet();
  const std::size_t pilots = cell_->pilots().size();
  const auto heard_in = [&heard](std::size_t slot) {
    return static_cast<float>(std::max<std::size_t>(1, heard.signatures[slot].size()));
  };
  PilotClue clue;
  clue.first_count = heard.first_count;
  clue.senders = steady_share * heard_in(period - 1);
  clue.heard.resize(heard.signatures.size() * pilots);
  for (std::size_t slot = 0; slot < heard.signatures.size(); ++slot) {
    for (const int signature : heard.signatures[slot]) {
      clue.heard[slot * pilots + signature] = 1;
    }
  }
  float worth = 0;
  for (std::size_t first = 0; first < period; ++first) {
    constexpr float least_by_chance = 1e-9F;  // A long period would underflow.
    auto by_chance = static_cast<float>(cell_->device_count());
    for (std::size_t slot = first; slot < first + period; ++slot) {
      by_chance =
          std::max(least_by_chance, by_chance * heard_in(slot) / static_cast<float>(pilots));
    }
    const float reward = clue.reward.emplace_back(std::log1p(clue.senders / by_chance));
    worth = std::max(worth, (by_chance + heard_in(period - 1)) * reward - clue.senders);
  }
  pilot_clues_.push_front(std::move(clue));
  pilot_clues_.resize(std::min(pilot_clues_.size(), most_pilot_clues));
  note_clue(worth);
}

// The scan begins again with better clues: once it has ended, or once they are worth twice as much.
void HopCandidates::note_clue(float worth) {
  worth_ += worth;
  if (!has_work() || worth_ >= 2 * worth_at_start_) {
    step_ = 0;
    worth_at_start_ = worth_;
  }
  const double reach = std::min<double>(std::exp(double{worth_}), farthest);
  end_ = directions * static_cast<std::uint64_t>(reach);
}

bool HopCandidates::has_work() const { return step_ < end_; }

std::optional<ShiftCandidate> HopCandidates::scan(std::int64_t& hops) {
  while (has_work() && hops > 0) {
    const std::uint64_t distance = 1 + step_ / directions;
    const std::optional<std::uint64_t> shift = next_shift();
    const float nats = shift ? weigh(*shift, hops) : 0;
    if (nats > 0 && nats >= std::log(static_cast<float>(distance))) {
      return ShiftCandidate{*shift, distance};
    }
  }
  return std::nullopt;
}

/// Nothing where a number would be negative, or the scan has had the shift already.
std::optional<std::uint64_t> HopCandidates::next_shift() {
  const std::uint64_t distance = 1 + step_ / directions;
  const std::uint64_t direction = step_++ % directions;
  const std::uint64_t counted = origin_.count + origin_.shift;
  if (direction == ahead) {
    return origin_.shift + distance;
  }
  if (direction == behind) {
    return distance <= counted ? std::optional(origin_.shift - distance) : std::nullopt;
  }
  const std::uint64_t number = origin_.first_slot + distance - 1;
  const bool scanned = number >= counted || counted - number <= distance;
  return scanned ? std::nullopt : std::optional(number - origin_.count);
}

float HopCandidates::weigh(std::uint64_t shift, std::int64_t& hops) const {
  float nats = 0;
  for (auto seen = sightings_.begin(); seen != sightings_.end() && nats > hopeless; ++seen) {
    const bool fits = cell_->pilots().signature(seen->row, seen->count + shift) == seen->signature;
    nats += fits ? sighting_worth_ : -misfit_penalty;
    --hops;
  }
  for (auto clue = pilot_clues_.begin(); clue != pilot_clues_.end() && nats > hopeless; ++clue) {
    nats += weigh(*clue, shift);
    hops -= cell_->device_count();
  }
  return nats;
}

float HopCandidates::weigh(const PilotClue& clue, std::uint64_t shift) const {
  const PilotBook& book = cell_->pilots();
  const std::size_t period = cell_->slots_per_packet();
  const std::uint64_t number = clue.first_count + shift;
  const std::size_t first = (period - number % period) % period;
  int along = 0;
  for (int row = 0; row < cell_->device_count(); ++row) {
    std::size_t slot = first;
    while (slot < first + period &&
           clue.heard[slot * book.size() + book.signature(row, number + slot)] != 0) {
      ++slot;
    }
    along += slot == first + period ? 1 : 0;
  }
  return static_cast<float>(along) * clue.reward[first] - clue.senders;
}

}  // namespace gfrx
