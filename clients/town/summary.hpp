// What a run of the town came to (docs/town.md), as JSON, as text and as a table of its devices.
#pragma once

#include <string>
#include <vector>

#include "clients/town/ledger.hpp"
#include "clients/town/plan.hpp"
#include "clients/traffic/json.hpp"

namespace gfrx::town {

inline constexpr const char* caveat =
    "This is a simulation, with one mast, no foreign traffic, and gfrx's own channel model.";

/// Its `version` rises only if a member changes its meaning.
[[nodiscard]] cli::Json summarise(const Plan& plan, const Ledger& ledger);
[[nodiscard]] std::string summary_text(const cli::Json& summary);

struct DeviceOutcome {
  DeviceRecord record;
  int readings = 0;
  int delivered = 0;
  int receipts_wanted = 0;
  int receipts = 0;
  int packets = 0;
  int lost_packets = 0;
  float arrival_dbm = 0;  ///< Of its last packet.
};

/// Of the devices that have listened.
[[nodiscard]] std::vector<DeviceOutcome> device_outcomes(const Ledger& ledger);
[[nodiscard]] std::string device_csv(const std::vector<DeviceOutcome>& devices);

}  // namespace gfrx::town
