// Sends slots on a fixed schedule, whatever the daemon does (docs/load.md).
#pragma once

#include <vector>

#include "clients/traffic/account.hpp"
#include "clients/traffic/batch_source.hpp"

namespace gfrx::cli {

/// One cell's batches, made beforehand and sent round and round.
using BatchLoop = std::vector<OutgoingBatch>;

struct LoadPlan {
  double rate = 1000;  ///< Slots a second, over all cells.
  double seconds = 10;
  int connections = 1;
  bool send_truth = false;
};

/// Accounts for every slot that fell due. Those that the daemon has not taken a second after the
/// end stay unsent. Throws std::runtime_error if there is no daemon.
[[nodiscard]] Account run_open_loop(const client::Endpoint& ingest,
                                    const std::vector<BatchLoop>& cells, const LoadPlan& plan);

}  // namespace gfrx::cli
