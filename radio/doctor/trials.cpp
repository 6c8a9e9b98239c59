#include "radio/doctor/trials.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numbers>
#include <set>
#include <stdexcept>

#include "radio/decoding/period_decoder.hpp"
#include "radio/doctor/median.hpp"
#include "radio/slots/lanes.hpp"
#include "radio/slots/pilot_evidence.hpp"

namespace gfrx {
namespace {

struct TrialResult {
  std::uint64_t packets = 0;
  float offset = 0;  ///< The median of the packets', in degrees a slot.

  [[nodiscard]] bool cures(const TrialResult& before) const {
    return 20 * packets > 21 * before.packets + 40;
  }
};

/// With `degrees` a slot taken out.
CutSlot turned_back(CutSlot slot, SlotShape shape, float degrees) {
  const Strides strides(shape, slot.layout);
  const double each = -degrees * std::numbers::pi / 180 / shape.symbols;
  for (int symbol = 0; symbol < shape.symbols; ++symbol) {
    const Complex turn(std::polar(1.0, each * symbol));
    for (int antenna = 0; antenna < shape.antennas; ++antenna) {
      slot.values[symbol * strides.symbol + antenna * strides.antenna] *= turn;
    }
  }
  return slot;
}

TrialResult decode_trial(const Cell& cell, std::span<const CutSlot> slots, float degrees = 0) {
  std::vector<float> offsets;
  PeriodDecoder decoder(cell, [&offsets](const Report& report) {
    for (const DeviceReport& device : report.devices) {
      if (device.decoded) {
        offsets.push_back(device.offset.value_or(0));
      }
    }
  });
  for (const CutSlot& slot : slots) {
    CutSlot copy = turned_back(slot, {cell.antennas(), cell.symbols()}, degrees);
    decoder.push(copy);
  }
  decoder.finish();
  return {decoder.counts().packets, median_of(offsets)};
}

using Variant = std::pair<std::string, CellConfig>;

std::optional<std::string> first_cure(const Cell& cell, std::span<const CutSlot> slots,
                                      const std::vector<Variant>& variants) {
  const TrialResult before = decode_trial(cell, slots);
  for (const auto& [line, config] : variants) {
    try {
      if (decode_trial(Cell(config), slots).cures(before)) {
        return line;
      }
    } catch (const std::invalid_argument&) {
      continue;  // The cell cannot have that setting.
    }
  }
  return std::nullopt;
}

}  // namespace

std::optional<float> best_matching_offset(const Cell& cell, std::span<const CutSlot> slots) {
  const SlotShape shape{cell.antennas(), cell.symbols()};
  // A quarter turn over the pilots.
  const float step =
      90 * static_cast<float>(shape.symbols) / static_cast<float>(cell.pilot_symbols());
  const int reach = std::clamp(cell.pilot_symbols() / 2, 2, 32);
  constexpr std::size_t enough_slots = 6;
  PilotEvidence pilots(cell);
  const Matrix lanes(shape.symbols, shape.antennas);
  std::pair<float, float> best{PilotEvidence::convincing, 0};
  for (int steps = -reach; steps <= reach; ++steps) {
    const float degrees = step * static_cast<float>(steps);
    float evidence = 0;
    for (const CutSlot& slot : slots.first(std::min(slots.size(), enough_slots))) {
      gather_lanes(lanes, turned_back(slot, shape, degrees).values, 0, {shape, slot.layout});
      evidence += pilots.weigh(lanes.row_range(0, cell.pilot_symbols()));
    }
    best = std::max(best, {evidence, degrees});
  }
  return best.first > PilotEvidence::convincing ? std::optional(best.second) : std::nullopt;
}

std::optional<float> find_common_offset(const Cell& cell, std::span<const CutSlot> slots) {
  const TrialResult before = decode_trial(cell, slots);
  // Orthogonal pilots and chirps turn into one another, so only decoding tells their offset.
  std::vector<float> guesses{before.offset, 180, -180, 360, -360, 540, -540, 720, -720};
  if (!cell.pilots().hopping() && !cell.open()) {
    guesses = {before.offset, best_matching_offset(cell, slots).value_or(0)};
  }
  constexpr float least_degrees = 30;
  std::optional<float> found;
  TrialResult best = before;
  for (const float guess : guesses) {
    if (std::abs(guess) < least_degrees) {
      continue;
    }
    if (const TrialResult trial = decode_trial(cell, slots, guess); trial.cures(best)) {
      best = trial;
      found = guess + trial.offset;
    }
  }
  return found && std::abs(*found) >= least_degrees ? found : std::nullopt;
}

std::optional<std::string> find_other_pilots(const Cell& cell, std::span<const CutSlot> slots) {
  std::vector<Variant> variants;
  for (const auto& [name, mode] : {std::pair{"fixed", PilotMode::fixed},
                                   {"hopping", PilotMode::hopping},
                                   {"open", PilotMode::open}}) {
    if (mode != cell.config().pilots) {
      variants.emplace_back(fmt::format("pilots = \"{}\"", name), cell.config());
      variants.back().second.pilots = mode;
    }
  }
  constexpr std::uint32_t small_seeds = 10;
  for (std::uint32_t seed = 0; seed <= small_seeds; ++seed) {
    if (seed != cell.config().seed) {
      variants.emplace_back(fmt::format("seed = {}", seed), cell.config());
      variants.back().second.seed = seed;
    }
  }
  const std::size_t enough_slots = std::max(4, 2 * cell.slots_per_packet());
  return first_cure(cell, slots.first(std::min(slots.size(), enough_slots)), variants);
}

bool decodes_under_other_numbers(const Cell& cell, std::span<const CutSlot> slots) {
  if (!cell.pilots().hopping() || cell.packets() == nullptr || cell.slots_per_packet() > 1) {
    return false;
  }
  // A device has a given pilot under one number in `pilots().size()`, so this many find most.
  const int numbers = 2 * cell.pilots().size();
  // Enough to tell, and a bound on the work in a busy cell.
  constexpr int enough_failures = 12;
  std::set<std::pair<std::size_t, std::uint32_t>> packets;
  std::size_t index = 0;
  int failures = 0;
  const auto decode = [&](int first_shift, int shifts) {
    PeriodDecoder decoder(cell, [&](const Report& report) {
      failures += first_shift == 0 ? report.crc_failures : 0;
      for (const DeviceReport& device : report.devices) {
        if (device.decoded) {
          packets.emplace(index, device.id);
        }
      }
    });
    for (int shift = first_shift; shift < first_shift + shifts; ++shift) {
      CutSlot copy = slots[index];
      copy.number += shift;
      decoder.push(copy);
    }
    decoder.finish();
  };
  std::size_t as_counted = 0;
  for (; index < slots.size() && failures < enough_failures; ++index) {
    const std::pair before(packets.size(), failures);
    decode(0, 1);
    as_counted += packets.size() - before.first;
    if (failures > before.second) {
      decode(1, numbers);
    }
  }
  // A packet at the edge of decoding may come through at one of so many tries.
  constexpr std::size_t by_luck = 1;
  return packets.size() > 2 * as_counted + by_luck;
}

std::optional<std::string> find_other_code(const Cell& cell, std::span<const CutSlot> slots) {
  std::vector<Variant> variants;
  for (const char* name : {"ccsds-128-64", "ccsds-256-128", "ccsds-512-256", "regular-256-128"}) {
    CellConfig config = cell.config();
    config.code = name;
    config.own_code = nullptr;
    config.payload_bytes = config.slots_per_packet = std::nullopt;
    variants.emplace_back(fmt::format("code = \"{}\"", name), std::move(config));
  }
  return first_cure(cell, slots, variants);
}

}  // namespace gfrx
