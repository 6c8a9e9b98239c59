#include "simulator/town/town_configuration.hpp"

#include <fmt/core.h>

#include "detectors/air/limits.hpp"

namespace gfrx::town {
namespace {

constexpr int town_cells = 4;
constexpr int cell_subcarriers = 12;

constexpr auto shared_tables =
    R"(# A town: one mast, 180 kHz, and devices with nothing but a crystal (docs/town.md).
# gfrx town -c FILE simulates it, and gfrxd --config FILE runs it.
# Every key is described in docs/configuration.md.

[service]
ingest = "tcp://127.0.0.1:5550"   # slots come in here
results = "tcp://127.0.0.1:5551"  # packets go out here
http = "127.0.0.1:9550"           # status page, /metrics, /healthz, /readyz
workers = 0                       # 0: one for each CPU

# Subcarriers of 3.75 kHz, and slots of 10.8 ms.
[[carrier]]
id = 1
sample_rate = 240000  # Hz
fft_size = 64
cyclic_prefix = 8      # samples; the round trip to the farthest device must fit
frequency = 869.525e6  # Hz; check what your country allows before you transmit

# Devices take their time, frequency and power from the beacon, and so does the receiver.
[carrier.beacon]
frame_slots = 96      # a frame of 1.04 s
receipt_slots = 7     # of 9 receipts each; with all in use the mast sends 9.4% of the time
first_subcarrier = 8  # clear of a device's DC
subcarriers = 12
seed = {}
power_reference_dbm = -88  # a device sends at this, less the beacon's power where it is

# Four cells lie side by side. A device may use any of them.
)";

constexpr auto cell_table = R"([[cell]]
id = {}
carrier = 1
first_subcarrier = {}
subcarriers = {}
antennas = {}
seed = {}
pilots = "open"{}
pilot_symbols = 64
data_symbols = 368
code = "nr-ldpc"
payload_bytes = 40{}
max_delay_us = 20{}
max_offset_hz = 25
receipts = true{}
)";

}  // namespace

std::string configuration_text(int antennas, std::uint32_t seed) {
  std::string text = fmt::format(shared_tables, seed);
  for (int cell = 0; cell < town_cells; ++cell) {
    const auto once = [cell](const char* comment) { return cell == 0 ? comment : ""; };
    text += cell == 0 ? "" : "\n";
    text += fmt::format(
        cell_table, cell + 1, (cell - town_cells / 2) * cell_subcarriers, cell_subcarriers,
        antennas, (std::uint64_t{seed} + cell) % (std::uint64_t{limits::seed} + 1),
        once("  # any 32-bit id may send"), once("  # a sealed reading of up to 30"),
        once("  # the round trip to 2 km is 13.3 us"),
        once("  # the beacon answers this cell's packets"));
  }
  return text;
}

}  // namespace gfrx::town
