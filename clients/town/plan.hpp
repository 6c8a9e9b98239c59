// One run of the town: its network, its environment and its traffic.
#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <optional>
#include <vector>

#include "detectors/air/cell.hpp"
#include "simulator/channels/random.hpp"
#include "simulator/town/environment.hpp"
#include "support/sealing/sealing.hpp"

namespace gfrx::town {

struct Plan {
  static constexpr int most_devices = 1'000'000;
  static constexpr double most_readings = 5e6;
  static constexpr double most_load = 100;  ///< Of first tries. Long before it, all are lost.
  static constexpr double most_seconds = 86'400;
  /// A frame's samples on all antennas are held at once.
  static constexpr double most_frame_values = 1 << 26;

  std::vector<std::shared_ptr<const Cell>> cells;  ///< Those of one carrier.
  Environment environment;
  std::optional<AesKey> network_key;  ///< By default one is drawn.

  int devices = 20'000;
  double interval_s = 900;  ///< The mean time between the readings of one device.
  bool wake = false;        ///< Instead, each device takes one reading, all at the same moment.
  bool receipts = true;     ///< Whether devices want them, in the cells that give them.
  int most_tries = 8;       ///< For one reading; 0 is no limit.

  double duration_s = 30;   ///< Readings are taken for so long.
  double patience_s = 300;  ///< After that, the most that the run waits for the devices to finish.
  /// In that wait, slots in which nobody sent pass the front end, but are not decoded.
  bool skips_closing_silence = false;
  std::uint64_t seed = 1;
  int threads = 1;

  [[nodiscard]] const Carrier& carrier() const { return cells.front()->config().tile->carrier; }
  [[nodiscard]] std::vector<const Cell*> cell_pointers() const;
  [[nodiscard]] double readings_a_second() const { return wake ? 0 : devices / interval_s; }
  /// The packets a second that make a load of 1: one in each packet period of each cell's uplink.
  [[nodiscard]] double periods_a_second() const;
  /// The most devices that the cells' tables have ids for.
  [[nodiscard]] int room() const;
  /// Rounds it up to whole frames, so that each frame has the same load.
  void set_duration(double seconds);
};

struct NetworkChoice {
  std::optional<std::filesystem::path> file;  ///< By default the town's own configuration.
  std::optional<std::uint32_t> carrier;
  /// These replace what the file says.
  std::optional<int> antennas;
  std::optional<int> power_reference_dbm;
};

/// The cells of a carrier. Throws std::invalid_argument if it has no beacon, or too large a frame.
[[nodiscard]] std::vector<std::shared_ptr<const Cell>> read_network(const NetworkChoice& choice);

/// Throws std::invalid_argument if it is past a limit.
void check_plan(const Plan& plan);

struct Address {
  std::size_t cell = 0;  ///< An index.
  std::uint32_t id = 0;
};

/// Deals the devices to the cells in turn. No two have the same id. A cell with a table takes the
/// ids in it, and an open cell without one takes random ids.
[[nodiscard]] std::vector<Address> deal_addresses(const Plan& plan);

/// What a generator of a run is for.
enum class Draw { network, traffic, ids, mast_noise, site, radio };

/// Generators that differ in their purpose or their index are unrelated.
[[nodiscard]] inline Random generator(const Plan& plan, Draw purpose, std::uint64_t index = 0) {
  return Random(plan.seed, index << 8 | static_cast<std::uint64_t>(purpose));
}

}  // namespace gfrx::town
