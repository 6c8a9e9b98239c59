#include "service/engine/cell_model.hpp"

#include <algorithm>

namespace gfrx::service {
namespace {

std::shared_ptr<Workspaces> workspaces_for(const std::shared_ptr<const Cell>& cell, int workers,
                                           WorkspaceSet& built) {
  for (const auto& workspaces : built) {
    if (workspaces->receivers.front().serves(*cell)) {
      return workspaces;
    }
  }
  auto workspaces = *built.insert(std::make_shared<Workspaces>()).first;
  workspaces->built_for = cell;
  for (int worker = 0; worker < workers; ++worker) {
    workspaces->receivers.emplace_back(*cell);
  }
  return workspaces;
}

bool learns_alike(const Cell& one, const Cell& other) {
  const auto same_device = [](const Device& a, const Device& b) {
    return a.id == b.id && a.gain == b.gain && a.activity == b.activity;
  };
  return one.antennas() == other.antennas() && one.symbols() == other.symbols() &&
         std::ranges::equal(one.config().devices, other.config().devices, same_device);
}

}  // namespace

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
    model.learning->learner.restore(old.learning->learner.state());
  }
}

}  // namespace gfrx::service
