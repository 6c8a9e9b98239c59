#include "service/monitor/observer.hpp"

#include <algorithm>

namespace gfrx::service {
namespace {

constexpr std::size_t most_watched_cells = 8;

/// The latest packets can only be in as many cells as there are packets in a list.
std::vector<CellPackets> latest_packets(const Engine& engine) {
  std::vector<const CellState*> cells;
  for (const auto& [id, cell] : engine.cells()) {
    if (cell.model && cell.recent_packets.latest()) {
      cells.push_back(&cell);
    }
  }
  std::ranges::sort(cells, std::greater{},
                    [](const CellState* cell) { return *cell->recent_packets.latest(); });
  cells.resize(std::min(cells.size(), RecentPackets::listed));
  std::vector<CellPackets> packets;
  packets.reserve(cells.size());
  for (const CellState* cell : cells) {
    packets.push_back({cell->model->cell, cell->recent_packets});
  }
  return packets;
}

}  // namespace

void Observer::note(const SlotJob& job, const Report& report) {
  const auto watched = std::ranges::find(watched_, job.cell->id, &Watched::id);
  if (watched != watched_.end()) {
    watched->slots.offer(job, report);
  } else if (watched_.size() < most_watched_cells) {
    watched_.emplace_back(Watched{job.cell->id, {}}).slots.offer(job, report);
  }
}

void Observer::tick(const Engine& engine) {
  const Time now = Clock::now();
  for (const auto& [id, cell] : engine.cells()) {
    history_of(cell).add(cell.statistics, now);
  }
  last_tick_ = now;
}

/// A cell that has none was configured since the last tick.
RateHistory& Observer::history_of(const CellState& cell) {
  return histories_.try_emplace(cell.id, last_tick_).first->second;
}

void Observer::describe(Snapshot& snapshot, const Engine& engine, const SnapshotRequest& request) {
  snapshot.ready = !engine.stopping();
  snapshot.refusals.assign(engine.refusals().begin(), engine.refusals().end());
  if (!request.cells) {
    return;
  }
  const CellState* shown = nullptr;
  for (const auto& [id, cell] : engine.cells()) {
    if (cell.model) {
      const Learner& learner = cell.model->learning->learner;
      snapshot.cells.push_back(
          {cell.model->cell, cell.statistics, learner.antennas(), learner.device_count(),
           learner.evicted(), history_of(cell).rates(cell.statistics, snapshot.taken), cell.radio});
      shown = shown == nullptr || id == request.detail_of ? &cell : shown;
    }
  }
  if (request.detail && shown != nullptr) {
    add_detail(snapshot.detail, *shown);
    snapshot.packets = latest_packets(engine);
  }
}

const BusySlots& Observer::watch(std::uint32_t id) {
  auto watched = std::ranges::find(watched_, id, &Watched::id);
  if (watched == watched_.end()) {
    watched_.resize(std::min(watched_.size(), most_watched_cells - 1));
    watched = watched_.insert(watched_.end(), {id, {}});
  }
  std::rotate(watched_.begin(), watched, watched + 1);
  return watched_.front().slots;
}

void Observer::add_detail(CellDetail& detail, const CellState& cell) {
  detail.id = cell.id;
  const BusySlots::Samples& samples = watch(cell.id).samples();
  detail.slots.assign(samples.begin(), samples.end());
  detail.packet_rates = history_of(cell).packet_rates();
  const Learner& learner = cell.model->learning->learner;
  detail.devices = learner.devices(cell.model->cell->open() ? CellDetail::most_devices_shown
                                                            : learner.device_count());
}

}  // namespace gfrx::service
