// A cell under one version of the configuration. A slot keeps the model that it arrived under.
#pragma once

#include <memory>
#include <set>
#include <vector>

#include "detectors/learning/learner.hpp"
#include "detectors/receiver/receiver.hpp"
#include "service/settings/settings.hpp"

namespace gfrx::service {

/// Shared by all cells of one shape, so that memory grows little with their number.
struct Workspaces {
  std::shared_ptr<const Cell> built_for;
  std::vector<Receiver> receivers;  ///< One for each worker.
};

using WorkspaceSet = std::set<std::shared_ptr<Workspaces>>;

/// Outlives its model where a reload leaves the cell's devices as they were.
struct Learning {
  explicit Learning(std::shared_ptr<const Cell> of) : cell(std::move(of)), learner(*cell) {}

  std::shared_ptr<const Cell> cell;
  Learner learner;
};

struct CellModel : CellSettings {
  std::shared_ptr<Workspaces> workspaces;
  std::shared_ptr<Learning> learning;
};

using CellModels = std::vector<std::shared_ptr<CellModel>>;

/// Does all the allocating, so that it can be kept off the socket thread. It takes over those of
/// the workspaces already `built` that fit.
[[nodiscard]] CellModels build_models(const std::vector<CellSettings>& cells, int workers,
                                      WorkspaceSet built = {});

/// Carries over what `old` has learned about the devices that `model` still has.
void inherit_learning(CellModel& model, const CellModel& old);

}  // namespace gfrx::service
