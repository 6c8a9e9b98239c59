#include "clients/town/live_town.hpp"

#include <cstdio>

#include "clients/cli/terminal.hpp"
#include "clients/town/closed_loop.hpp"
#include "clients/town/daemon_decoding.hpp"
#include "clients/town/summary.hpp"
#include "clients/traffic/child_daemon.hpp"
#include "support/text/text.hpp"

namespace gfrx::town {
namespace {

constexpr auto live_columns = "{:>11}  {:>4}  {:>10}  {:>6}  {:>8}  {}\n";
/// The last readings are left so many frames for their receipts.
constexpr int closing_frames = 4;

}  // namespace

void print_reading_heading() {
  fmt::print(live_columns, "slot", "cell", "device", "SNR dB", "range km", "reading, m3");
  std::fflush(stdout);
}

void print_reading(const HeardPacket& packet, const Bytes& reading) {
  constexpr double range_km_a_us = 1e-9 * light_m_a_s / 2;  // The delay is the round trip.
  const double range_km = std::max(0.0, range_km_a_us * packet.delay_us.value_or(0));
  fmt::print(live_columns, packet.slot, packet.cell_id, packet.device_id,
             fmt::format("{:.1f}", packet.snr_db), fmt::format("{:.1f}", range_km),
             printable(std::string(reading.begin(), reading.end())));
  std::fflush(stdout);
}

bool show_live_town(double seconds) {
  Plan plan;
  plan.cells = read_network({});
  plan.set_duration(seconds);
  plan.patience_s = closing_frames * BeaconFormat(*plan.cells.front()).frame_seconds();
  check_plan(plan);

  std::vector<CellConfig> cells;
  for (const Cell* cell : plan.cell_pointers()) {
    cells.push_back(cell->config());
  }
  const cli::ChildDaemon daemon(cells);
  DaemonDecoding decoding(plan.cell_pointers(), {daemon.ingest()}, {daemon.results()});
  ClosedLoop loop(plan, decoding, print_reading);
  fmt::print(
      "Started gfrxd ({}) on {}; its status page is {}\n"
      "{} simulated water meters lie within {} m of a mast with {} antennas. Each wakes about\n"
      "every {} minutes, hears the beacon, sends a sealed reading, and listens for its "
      "receipt.\n\n",
      daemon.instruction_set(), daemon.ingest(), daemon.status_page(), plan.devices,
      plan.environment.radius_m, cells.front().antennas, plan.interval_s / 60);
  print_reading_heading();

  while (!loop.done() && !cli::interrupted()) {
    loop.run_frame();
  }
  loop.finish();
  const cli::Json summary = summarise(plan, loop.ledger());
  fmt::print("\n{}", summary_text(summary));
  const cli::Json& readings = summary["readings"];
  return readings["wrong_payloads"] == 0 && readings["duplicates"] == 0 &&
         (readings["delivered"] > 0 || cli::interrupted());
}

}  // namespace gfrx::town
