#include "clients/simulator/transmission.hpp"

#include <algorithm>
#include <map>
#include <memory>
#include <numeric>

#include "clients/cli/terminal.hpp"
#include "detectors/air/transmitter.hpp"
#include "radio/ofdm/modulator.hpp"

namespace gfrx::cli {
namespace {

/// A later slot is more likely a daemon's count than a place in the file that is to be written.
constexpr std::uint64_t latest_listed_slot = 10'000'000;

std::uint64_t whole_periods(const std::deque<Cell>& cells, std::uint64_t slots) {
  std::uint64_t period = 1;
  for (const Cell& cell : cells) {
    period = std::lcm(period, cell.slots_per_packet());
  }
  return (slots + period - 1) / period * period;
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

std::uint64_t period_ending_in(std::uint64_t slot, const Cell& cell) {
  if (slot > latest_listed_slot) {
    throw std::invalid_argument(
        fmt::format("its slot is {}; the limit is {}", slot, latest_listed_slot));
  }
  if ((slot + 1) % cell.slots_per_packet() != 0) {
    throw std::invalid_argument(
        fmt::format("it cannot end in slot {}: packets take {} slots here, counted from slot 0",
                    slot, cell.slots_per_packet()));
  }
  return slot / cell.slots_per_packet();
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
                                std::span<const ListedPacket> packets, int every, int repeats) {
  std::vector<std::map<std::uint64_t, std::vector<PlannedPacket>>> by_period(cells.size());
  std::vector<std::uint64_t> next_period(cells.size());
  std::uint64_t slots = 0;
  for (const ListedPacket& given : packets) {
    try {
      const std::size_t index = cell_index(cells, given.cell);
      const Cell& cell = cells[index];
      const std::uint64_t period =
          given.slot ? period_ending_in(*given.slot, cell) : next_period[index];
      EncodedPacket encoded = encode_packet(cell, given.device, given.payload);
      by_period[index][period].push_back(
          {{given.device, encoded.row, given.payload, std::move(encoded.symbols)}});
      next_period[index] = period + every;
      slots = std::max(slots, next_period[index] * cell.slots_per_packet());
    } catch (const std::invalid_argument& error) {
      throw std::invalid_argument(
          fmt::format("packet {}: {}", &given - packets.data() + 1, error.what()));
    }
  }
  slots = whole_periods(cells, slots);
  return {slots * repeats,
          [&cells, slots, table = std::move(by_period)](std::size_t index, std::uint64_t period) {
            const auto found =
                table[index].find(period % (slots / cells[index].slots_per_packet()));
            return found == table[index].end() ? std::vector<PlannedPacket>{} : found->second;
          }};
}

TransmitPlan plan_simulated_packets(const std::deque<Cell>& cells, int active, int every,
                                    std::uint64_t slots, std::uint64_t seed) {
  const auto model = std::make_shared<TrafficModel>();
  model->active_devices = active;
  model->seed = seed;
  std::vector<Senders> senders;
  senders.reserve(cells.size());
  for (const Cell& cell : cells) {
    senders.emplace_back(cell, *model);
  }
  return {
      whole_periods(cells, slots),
      [model, senders, every](std::size_t index, std::uint64_t period) {
        std::vector<PlannedPacket> packets;
        if (period % every == 0) {
          Random random(model->seed + index, period + 1);
          for (const int device : senders[index].draw_active(period, random)) {
            packets.push_back({senders[index].draw_packet(device, period, random), random.phase()});
          }
        }
        return packets;
      }};
}

void transmit(const std::deque<Cell>& cells, const TransmitPlan& plan, RadioConverter& radio,
              const SampleSink& sink, const std::function<void(const ListedPacket&)>& sent) {
  std::deque<Modulator> modulators;
  for (const Cell& cell : cells) {
    if (const std::optional<Tile>& tile = cell.config().tile) {
      modulators.emplace_back(*tile);
    }
  }
  std::vector<std::vector<PlannedPacket>> on_air(cells.size());
  std::vector<Complex> converted;
  for (std::uint64_t slot = 0; slot < plan.slots && !interrupted(); ++slot) {
    std::vector<Complex> samples;
    for (std::size_t i = 0; i < cells.size(); ++i) {
      const int length = cells[i].slots_per_packet();
      if (slot % length == 0) {
        on_air[i] = plan.packets(i, slot / length);
        for (const PlannedPacket& planned : on_air[i]) {
          sent(
              {slot + length - 1, cells[i].config().id, planned.packet.id, planned.packet.payload});
        }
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
}

}  // namespace gfrx::cli
