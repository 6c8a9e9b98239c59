#include "simulator/trials/tally.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "detectors/air/modulation.hpp"

namespace gfrx {
namespace {

double binary_entropy(double p) {
  return p <= 0 || p >= 1 ? 0 : -p * std::log2(p) - (1 - p) * std::log2(1 - p);
}

/// The device's place in the report, if it was detected.
std::optional<std::size_t> place_in_report(const Cell& cell, const Report& report,
                                           const SentDevice& sent) {
  const auto place = find_in_report(cell, report, sent);
  if (place && report.devices[*place].activity <= 0.5F && !report.devices[*place].decoded) {
    return std::nullopt;
  }
  return place;
}

int bit_distance(std::uint8_t a, std::uint8_t b) { return std::popcount<std::uint8_t>(a ^ b); }

Ratio count_bit_errors(const Cell& cell, const SlotTruth& truth, const Report& report) {
  const int bits = cell.packets() != nullptr ? 8 * cell.payload_bytes() : 2 * cell.data_symbols();
  double errors = 0;
  for (const SentDevice& sent : truth) {
    const auto place = place_in_report(cell, report, sent);
    if (!place) {
      errors += bits / 2.0;
    } else if (sent.payload) {
      for (int i = 0; i < cell.payload_bytes(); ++i) {
        errors += bit_distance((*sent.payload)[i], report.payload(*place)[i]);
      }
    } else {
      for (int t = 0; t < cell.data_symbols(); ++t) {
        const std::uint8_t decided = report.symbols(*place)[t];
        errors += decided == silent_symbol ? 1 : bit_distance(sent.symbols[t], decided);
      }
    }
  }
  Ratio ratio;
  ratio.add(errors, static_cast<double>(truth.size()) * bits);
  return ratio;
}

/// By place in the truth.
std::vector<bool> find_collided(const Cell& cell, std::span<const SimulatedSlot> period) {
  const SlotTruth& truth = period.back().truth;
  std::vector<bool> collided(truth.size());
  for (const SimulatedSlot& slot : period) {
    const auto pilot = [&](const SentDevice& sent) {
      return cell.pilots().signature(cell.row_of(sent.id).value_or(0), slot.slot);
    };
    std::vector<int> users(cell.pilots().size());
    for (const SentDevice& sent : truth) {
      ++users[pilot(sent)];
    }
    for (std::size_t i = 0; i < truth.size(); ++i) {
      collided[i] = collided[i] || users[pilot(truth[i])] > 1;
    }
  }
  return collided;
}

void count_collisions(Tally& tally, const Cell& cell, std::span<const SimulatedSlot> period,
                      const Report& report) {
  const SlotTruth& truth = period.back().truth;
  const std::vector<bool> collided = find_collided(cell, period);
  for (const bool kind : {false, true}) {
    double sent = 0;
    double lost = 0;
    for (std::size_t i = 0; i < truth.size(); ++i) {
      const auto& payload = truth[i].payload;
      if (collided[i] == kind && payload) {
        const auto place = place_in_report(cell, report, truth[i]);
        const bool delivered = place && report.devices[*place].decoded &&
                               std::ranges::equal(*payload, report.payload(*place));
        sent += 1;
        lost += delivered ? 0 : 1;
      }
    }
    (kind ? tally.per_collided : tally.per_clear).add(lost, sent);
  }
}

/// Without a code: the capacity of a binary symmetric channel with the slot's bit error rate.
double delivered_bits(const Cell& cell, const Tally& tally) {
  if (cell.packets() != nullptr) {
    return (tally.per.total() - tally.per.count()) * 8 * cell.payload_bytes();
  }
  return tally.ber.empty() ? 0 : tally.ber.total() * (1 - binary_entropy(tally.ber.value()));
}

}  // namespace

Tally& Tally::operator+=(const Tally& other) {
  slots += other.slots;
  wrong_payloads += other.wrong_payloads;
  for (const auto ratio :
       {&Tally::active_devices, &Tally::ser, &Tally::ber, &Tally::per, &Tally::per_clear,
        &Tally::per_collided, &Tally::missed, &Tally::false_alarms, &Tally::internal_list,
        &Tally::external_list, &Tally::spectral_efficiency, &Tally::microseconds}) {
    this->*ratio += other.*ratio;
  }
  return *this;
}

Tally tally_period(const Cell& cell, std::span<const SimulatedSlot> period, const Report& report) {
  const auto add = [](Ratio& ratio, auto count, auto total) {
    ratio.add(static_cast<double>(count), static_cast<double>(total));
  };
  const ErrorCounts errors = count_errors(cell, period.back().truth, report);
  Tally tally;
  tally.slots = period.size();
  tally.wrong_payloads = errors.wrong_payloads;
  tally.ber = count_bit_errors(cell, period.back().truth, report);
  add(tally.active_devices, errors.active_devices, 1);
  add(tally.ser, errors.symbol_errors, errors.symbols);
  add(tally.per, errors.lost_packets, errors.packets);
  add(tally.missed, errors.missed_devices, errors.active_devices);
  const int candidates = cell.open() ? cell.pilots().size() : cell.device_count();
  add(tally.false_alarms, errors.false_alarms, candidates - errors.active_devices);
  add(tally.internal_list, report.internal_list_symbols, cell.data_symbols());
  add(tally.external_list, report.external_list_symbols, cell.data_symbols());
  add(tally.spectral_efficiency, delivered_bits(cell, tally), tally.slots * cell.symbols());
  if (cell.pilots().hopping()) {
    count_collisions(tally, cell, period, report);
  }
  return tally;
}

}  // namespace gfrx
