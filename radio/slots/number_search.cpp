#include "radio/slots/number_search.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace gfrx {
namespace {

/// Three shifts at each distance d up to 2^24 have sum(1 / d) = 52.
constexpr float all_shifts_nats = 4;
/// A wrong number is accepted in fewer than one search of 100,000.
constexpr float margin_nats = 12;
/// A contender is dropped when it has lost as much as this many of the worst periods take.
constexpr float bad_periods_to_drop = 2;
constexpr std::size_t most_contenders = 8;

/// More than the farthest number needs, within a bound on their values.
constexpr std::size_t most_samples = 24;
constexpr std::size_t most_sample_values = 1 << 20;
/// In units of L. After so many, a packet that can decode has done so in 98% of cases.
constexpr int most_probe_rounds = 4;
/// Far from any number that the scan proposes.
constexpr std::uint64_t first_probe_number = std::uint64_t{1} << 62;

constexpr std::int64_t hops_in_a_step = 1 << 14;
constexpr double hop_cost = 0.01;

}  // namespace

NumberSearch::NumberSearch(const Cell& cell, NumberTrial& trial, HopCandidates::Origin origin)
    : cell_(&cell),
      trial_(&trial),
      shift_in_use_(origin.shift),
      period_(cell.slots_per_packet()),
      candidates_(cell, origin) {}

double NumberSearch::keep(std::vector<CutSlot> slots) {
  double cost = 0;
  const bool whole = slots.size() == 2 * period_ - 1;
  if (cell_->pilots().hopping() && period_ > 1 && whole) {
    HeardPilots heard{slots.front().number, {}};
    for (const CutSlot& slot : slots) {
      heard.signatures.push_back(trial_->signatures_in(slot));
      cost += trial_->slot_cost(0);
    }
    candidates_.add(heard);
  }
  const std::size_t values = (2 * period_ - 1) * slots.front().values.size();
  if (samples_.size() >= std::clamp<std::size_t>(most_sample_values / values, 1, most_samples)) {
    samples_.pop_front();
  }
  samples_.push_back({std::move(slots)});
  ++kept_;
  if (!cell_->pilots().hopping() && contenders_.empty()) {
    for (std::size_t later = 1; later < period_; ++later) {
      contenders_.push_back({{shift_in_use_ + later, 1}, kept_ - 1});
    }
  }
  return cost;
}

double NumberSearch::step() {
  if (const auto contender = next_contender(); contender != contenders_.end()) {
    return try_contender(contender);
  }
  if (candidates_.has_work()) {
    return scan();
  }
  return cell_->pilots().hopping() && period_ == 1 ? probe() : 0;
}

std::vector<NumberSearch::Contender>::iterator NumberSearch::next_contender() {
  std::ranges::stable_sort(contenders_, std::greater(), &Contender::nats);
  return std::ranges::find_if(contenders_,
                              [this](const Contender& one) { return one.next_sample < kept_; });
}

double NumberSearch::try_contender(std::vector<Contender>::iterator contender) {
  const std::uint64_t oldest = kept_ - samples_.size();
  const std::uint64_t index = std::max(contender->next_sample, oldest);
  contender->next_sample = index + 1;
  const auto [shift, distance] = contender->candidate;
  const std::span<const CutSlot> slots = samples_[index - oldest].slots;
  const std::uint64_t number = slots.front().number + shift;
  const std::size_t first = (period_ - number % period_) % period_;
  const NumberTrial::Outcome outcome = trial_->decode(slots.subspan(first), number + first);

  contender->nats += outcome.nats;
  contender->peak_nats = std::max(contender->peak_nats, contender->nats);
  if (contender->nats >= std::log(static_cast<float>(distance)) + all_shifts_nats + margin_nats) {
    found_ = shift;
  } else if (contender->nats <= contender->peak_nats + bad_periods_to_drop * trial_->worst_nats()) {
    contenders_.erase(contender);
  }
  return outcome.cost;
}

double NumberSearch::scan() {
  std::int64_t hops = hops_in_a_step;
  if (const auto candidate = candidates_.scan(hops)) {
    propose(*candidate);
  }
  return hop_cost * static_cast<double>(1 + hops_in_a_step - hops);
}

void NumberSearch::propose(ShiftCandidate candidate) {
  const auto is_same = [&](const Contender& one) { return one.candidate.shift == candidate.shift; };
  if (std::ranges::any_of(contenders_, is_same)) {
    return;
  }
  if (contenders_.size() == most_contenders) {
    contenders_.erase(std::ranges::min_element(contenders_, {}, &Contender::nats));
  }
  contenders_.push_back({candidate});
}

double NumberSearch::probe() {
  const int pilots = cell_->pilots().size();
  const auto sample = std::ranges::min_element(samples_, {}, &Sample::probes);
  if (sample == samples_.end() || sample->probes >= most_probe_rounds * pilots) {
    return 0;
  }
  const std::uint64_t number = first_probe_number + probes_++;
  const NumberTrial::Outcome outcome = trial_->decode(sample->slots, number);
  // A slot that has shown all its packets has no more to tell.
  sample->probes =
      outcome.decoded > 0 && outcome.failed == 0 ? most_probe_rounds * pilots : sample->probes + 1;
  for (const DeviceReport& device : trial_->report().devices) {
    if (device.decoded) {
      const int signature = cell_->pilots().signature(device.row, number);
      candidates_.add(HopSighting{sample->slots.front().number, device.row, signature});
    }
  }
  return outcome.cost;
}

}  // namespace gfrx
