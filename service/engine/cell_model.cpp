#include "service/engine/cell_model.hpp"

#include <algorithm>

namespace gfrx::service {
namespace {

// Two thresholds, so that a cell near one does not change lanes back and forth.
constexpr double slow_above_seconds = 5e-3;
constexpr double quick_below_seconds = 2.5e-3;

std::shared_ptr<Workspaces> workspaces_for(const std::shared_ptr<const Cell>& cell, int workers,
                                           WorkspaceSet& built) {
  for (const auto& workspaces : built) {
    if (workspaces->receivers.front().serves(*cell)) {
      return workspaces;
    }
  }
  return *built.insert(std::make_shared<Workspaces>(cell, workers)).first;
}

/// Good to a factor of three or so for `joint`, which is enough for the first slot's lane.
double guessed_seconds(const Cell& cell) {
  constexpr double per_pilot = 1e-8;  // Each symbol of each device's pilots is searched.
  constexpr double per_sample = 5e-8;
  return cell.slots_per_packet() * (per_pilot * cell.device_count() * cell.pilot_symbols() +
                                    per_sample * cell.antennas() * cell.symbols());
}

/// Tiles are the same wherever on the air their carrier is.
std::optional<Tile> tile_in_baseband(const Cell& cell) {
  std::optional<Tile> tile = cell.config().tile;
  if (tile) {
    tile->carrier.frequency.reset();
  }
  return tile;
}

bool learns_alike(const Cell& one, const Cell& other) {
  const auto same_device = [](const Device& a, const Device& b) {
    return a.id == b.id && a.gain == b.gain && a.activity == b.activity;
  };
  const CellConfig& config = one.config();
  return one.antennas() == other.antennas() && one.symbols() == other.symbols() &&
         one.open() == other.open() && tile_in_baseband(one) == tile_in_baseband(other) &&
         (one.packets() == nullptr) == (other.packets() == nullptr) &&
         config.remembered_devices == other.config().remembered_devices &&
         std::ranges::equal(config.devices, other.config().devices, same_device);
}

}  // namespace

Workspaces::Workspaces(std::shared_ptr<const Cell> cell, int workers) : built_for(std::move(cell)) {
  for (int worker = 0; worker < workers; ++worker) {
    receivers.emplace_back(*built_for);
  }
  cost.assume(guessed_seconds(*built_for));
  lane = due_lane = cost.seconds() > slow_above_seconds ? Lane::slow : Lane::quick;
}

void Workspaces::observe(Duration cpu_time) {
  cost.observe(cpu_time);
  if (cost.seconds() > slow_above_seconds) {
    due_lane = Lane::slow;
  } else if (cost.seconds() < quick_below_seconds) {
    due_lane = Lane::quick;
  }
}

CellModels build_models(const std::vector<CellSettings>& cells, int workers, WorkspaceSet built) {
  CellModels models;
  for (const CellSettings& settings : cells) {
    models.push_back(std::make_shared<CellModel>(
        CellModel{settings, workspaces_for(settings.cell, workers, built),
                  std::make_shared<Learning>(settings.cell)}));
  }
  return models;
}

void inherit_learning(CellModel& model, const CellModel& old) {
  if (learns_alike(*model.cell, *old.cell)) {
    model.learning = old.learning;
  } else {
    model.learning->learner.inherit(old.learning->learner);
  }
}

}  // namespace gfrx::service
