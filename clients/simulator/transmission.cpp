#include "clients/simulator/transmission.hpp"

#include <algorithm>
#include <map>
#include <memory>
#include <numeric>

#include "clients/cli/terminal.hpp"
#include "clients/simulator/uplink_periods.hpp"
#include "detectors/air/beacon.hpp"
#include "detectors/air/transmitter.hpp"
#include "radio/ofdm/modulator.hpp"

namespace gfrx::cli {
namespace {

/// A later slot is more likely a daemon's count than a place in the file that is to be written.
constexpr std::uint64_t latest_listed_slot = 10'000'000;

std::uint64_t rounded_up(std::uint64_t slots, std::uint64_t unit) {
  return (slots + unit - 1) / unit * unit;
}

/// The fewest slots that are whole frames, and whole periods of every cell.
std::uint64_t common_cycle(const std::deque<Cell>& cells) {
  const Beacon* beacon = cells.front().beacon();
  std::uint64_t cycle = beacon != nullptr ? beacon->frame_slots : 1;
  for (const Cell& cell : cells) {
    cycle = std::lcm(cycle, cell.slots_per_packet());
  }
  return cycle;
}

/// The length of an output that holds so many slots.
std::uint64_t output_slots(const std::deque<Cell>& cells, std::uint64_t first_slot,
                           std::uint64_t slots) {
  const Beacon* beacon = cells.front().beacon();
  if (beacon == nullptr) {
    return rounded_up(slots, common_cycle(cells));
  }
  slots = rounded_up(slots, beacon->frame_slots);
  if (const std::uint64_t end = (first_slot + slots) / beacon->frame_slots;
      end > BeaconHeader::frames) {
    throw std::invalid_argument(fmt::format("the output would end in frame {}, and the last is {}",
                                            end - 1, BeaconHeader::frames - 1));
  }
  return slots;
}

std::size_t cell_index(const std::deque<Cell>& cells, std::optional<std::uint32_t> id) {
  if (!id && cells.size() > 1) {
    throw std::invalid_argument(
        R"(the carrier has several cells; choose one with --cell, or by the packet's "cell")");
  }
  const auto found =
      std::ranges::find_if(cells, [&](const Cell& cell) { return !id || cell.config().id == *id; });
  if (found == cells.end()) {
    throw std::invalid_argument(fmt::format("cell {} is not among those sent", id.value_or(0)));
  }
  return found - cells.begin();
}

std::uint64_t turn_ending_in(std::uint64_t slot, const Cell& cell, const UplinkPeriods& uplink,
                             std::uint64_t first_slot) {
  const Beacon* beacon = cell.beacon();
  if (slot < first_slot || slot - first_slot > latest_listed_slot) {
    throw std::invalid_argument(
        beacon == nullptr
            ? fmt::format("its slot is {}; the limit is {}", slot, latest_listed_slot)
            : fmt::format("its slot is {}, and must be from {} to {}; --first-frame {} would work",
                          slot, first_slot, first_slot + latest_listed_slot,
                          slot / beacon->frame_slots));
  }
  const std::uint64_t length = cell.slots_per_packet();
  if ((slot + 1) % length != 0) {
    throw std::invalid_argument(fmt::format(
        "it cannot end in slot {}: packets take {} slots here, counted from slot 0", slot, length));
  }
  if (const auto turn = uplink.turn_of(slot / length)) {
    return *turn;
  }
  throw std::invalid_argument(fmt::format(
      "ending in slot {}, it would meet the beacon's downlink, which is the first {} of a frame's "
      "{} slots; slot {} would work",
      slot, beacon->downlink_slots(), beacon->frame_slots,
      (uplink.period_of(uplink.turns_before(slot / length)) + 1) * length - 1));
}

/// One cell's share of a list of packets.
struct CellSchedule {
  UplinkPeriods uplink;
  std::map<std::uint64_t, std::vector<PlannedPacket>> by_turn = {};
  std::uint64_t next_turn = 0;
  std::uint64_t turns = 0;   ///< That the list takes, with the silence after its last packet.
  std::uint64_t stride = 0;  ///< The turns from one repeat of the list to the next.
};

/// The slot after the last that any cell takes, if the list is sent so many times.
std::uint64_t end_slot(const std::deque<Cell>& cells, std::span<const CellSchedule> schedules,
                       int repeats) {
  std::uint64_t end = 0;
  for (std::size_t i = 0; i < cells.size(); ++i) {
    if (const CellSchedule& its = schedules[i]; its.turns > 0) {
      const std::uint64_t last = its.uplink.period_of((repeats - 1) * its.stride + its.turns - 1);
      end = std::max(end, (last + 1) * cells[i].slots_per_packet());
    }
  }
  return end;
}

SentPacket encoded_for(const Cell& cell, std::uint32_t device, std::vector<std::uint8_t> payload) {
  EncodedPacket encoded = encode_packet(cell, device, payload);
  return {device, encoded.row, std::move(payload), std::move(encoded.symbols)};
}

SentPacket sealed_for(const Cell& cell, const PlannedPacket& planned, ReadingSealer& sealer) {
  const SentPacket& plain = planned.packet;
  return encoded_for(
      cell, plain.id,
      sealer.payload(plain.id, planned.counter, plain.payload, cell.payload_bytes()));
}

/// A reading is sealed anew each time that it is sent. Here `trial` only finds its faults.
PlannedPacket planned_for(const Cell& cell, const ListedPacket& given,
                          std::optional<ReadingSealer>& trial) {
  if (!trial) {
    return {encoded_for(cell, given.device, given.payload)};
  }
  PlannedPacket planned{{given.device, 0, given.payload, {}}, 1, given.counter};
  sealed_for(cell, planned, *trial);
  return planned;
}

/// The sum of the packets' pilots and data in one slot.
std::vector<Complex> slot_symbols(const Cell& cell, std::span<const PlannedPacket> packets,
                                  std::uint64_t slot) {
  const std::size_t first = slot % cell.slots_per_packet() * cell.data_symbols();
  const Matrix waveform(1, cell.symbols());
  std::vector<Complex> symbols(cell.symbols());
  for (const PlannedPacket& planned : packets) {
    write_waveform(waveform, cell, planned.packet.row, slot,
                   std::span(planned.packet.symbols).subspan(first, cell.data_symbols()));
    for (int i = 0; i < cell.symbols(); ++i) {
      symbols[i] += planned.phase * waveform(0, i);
    }
  }
  return symbols;
}

}  // namespace

TransmitPlan plan_given_packets(const std::deque<Cell>& cells,
                                std::span<const ListedPacket> packets, const PlanSettings& settings,
                                int repeats) {
  const std::uint64_t first = settings.first_slot;
  std::vector<CellSchedule> schedules;
  schedules.reserve(cells.size());
  for (const Cell& cell : cells) {
    schedules.push_back({UplinkPeriods(cell, first)});
  }
  std::optional<ReadingSealer> trial = settings.sealer;
  for (const ListedPacket& given : packets) {
    try {
      const std::size_t index = cell_index(cells, given.cell);
      CellSchedule& its = schedules[index];
      const std::uint64_t turn =
          given.slot ? turn_ending_in(*given.slot, cells[index], its.uplink, first) : its.next_turn;
      its.by_turn[turn].push_back(planned_for(cells[index], given, trial));
      its.next_turn = turn + settings.every;
      its.turns = std::max(its.turns, its.next_turn);
    } catch (const std::invalid_argument& error) {
      throw std::invalid_argument(
          fmt::format("packet {}: {}", &given - packets.data() + 1, error.what()));
    }
  }
  // A repeat keeps each packet's place in the cycle. But with a beacon a cycle is long, so a list
  // that names no slots just goes on.
  const bool goes_on =
      cells.front().beacon() != nullptr &&
      std::ranges::none_of(packets, [](auto& given) { return given.slot.has_value(); });
  const std::uint64_t end =
      first + rounded_up(end_slot(cells, schedules, 1) - first, common_cycle(cells));
  for (std::size_t i = 0; i < cells.size(); ++i) {
    const int length = cells[i].slots_per_packet();
    CellSchedule& its = schedules[i];
    its.stride = goes_on ? its.turns : its.uplink.turns_before(rounded_up(end, length) / length);
  }
  const std::uint64_t slots =
      output_slots(cells, first, end_slot(cells, schedules, repeats) - first);
  return {settings, slots,
          [repeats, table = std::move(schedules)](std::size_t index, std::uint64_t period) {
            const CellSchedule& its = table[index];
            const auto turn = its.uplink.turn_of(period);
            const auto found = turn && *turn < repeats * its.stride
                                   ? its.by_turn.find(*turn % its.stride)
                                   : its.by_turn.end();
            return found == its.by_turn.end() ? std::vector<PlannedPacket>{} : found->second;
          }};
}

TransmitPlan plan_simulated_packets(const std::deque<Cell>& cells, int active,
                                    const PlanSettings& settings, std::uint64_t slots,
                                    std::uint64_t seed) {
  const auto model = std::make_shared<TrafficModel>();
  model->active_devices = active;
  model->seed = seed;
  std::vector<Senders> senders;
  std::vector<UplinkPeriods> uplinks;
  for (const Cell& cell : cells) {
    senders.emplace_back(cell, *model);
    uplinks.emplace_back(cell, settings.first_slot);
  }
  const std::size_t seal_bytes = settings.sealer ? seal_overhead_bytes : 0;
  return {
      settings, output_slots(cells, settings.first_slot, slots),
      [model, senders, uplinks, seal_bytes, every = settings.every](std::size_t index,
                                                                    std::uint64_t period) {
        std::vector<PlannedPacket> packets;
        if (const auto turn = uplinks[index].turn_of(period); turn && *turn % every == 0) {
          Random random(model->seed + index, period + 1);
          for (const int device : senders[index].draw_active(period, random)) {
            packets.push_back({senders[index].draw_packet(device, period, random), random.phase()});
            std::vector<std::uint8_t>& payload = packets.back().packet.payload;
            payload.resize(payload.size() - std::min(seal_bytes, payload.size()));
          }
        }
        return packets;
      }};
}

std::optional<std::uint32_t> transmit(const std::deque<Cell>& cells, const TransmitPlan& plan,
                                      RadioConverter& radio, const SampleSink& sink,
                                      const std::function<void(const ListedPacket&)>& sent) {
  std::optional<ReadingSealer> sealer = plan.settings.sealer;
  const auto begin_period = [&](std::size_t index, std::uint64_t slot) {
    const Cell& cell = cells[index];
    std::vector<PlannedPacket> packets = plan.packets(index, slot / cell.slots_per_packet());
    for (PlannedPacket& planned : packets) {
      if (sealer) {
        planned.packet = sealed_for(cell, planned, *sealer);
      }
      sent({slot + cell.slots_per_packet() - 1, cell.config().id, planned.packet.id,
            planned.packet.payload});
    }
    return packets;
  };
  std::deque<Modulator> modulators;
  for (const Cell& cell : cells) {
    if (const std::optional<Tile>& tile = cell.config().tile) {
      modulators.emplace_back(*tile);
    }
  }
  std::vector<std::vector<PlannedPacket>> on_air(cells.size());
  std::vector<Complex> converted;
  const std::uint64_t first = plan.settings.first_slot;
  for (std::uint64_t slot = first; slot < first + plan.slots && !interrupted(); ++slot) {
    std::vector<Complex> samples;
    for (std::size_t i = 0; i < cells.size(); ++i) {
      if (slot % cells[i].slots_per_packet() == 0) {
        on_air[i] = begin_period(i, slot);
      }
      std::vector<Complex> symbols = slot_symbols(cells[i], on_air[i], slot);
      if (modulators.empty()) {
        samples = std::move(symbols);
      } else {
        samples.resize(modulators[i].slot_samples(symbols.size()));
        modulators[i].add(samples, symbols);
      }
    }
    radio.push(std::move(samples), converted);
    sink(converted);
    converted.clear();
  }
  radio.flush(converted);
  sink(converted);
  return sealer ? std::optional(sealer->unused_counter()) : std::nullopt;
}

}  // namespace gfrx::cli
