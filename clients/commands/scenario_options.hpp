// The options that describe simulated traffic, alike in every command that makes some.
#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "clients/commands/sweep_values.hpp"
#include "detectors/simulation/scenario.hpp"
#include "detectors/simulation/traffic.hpp"

namespace gfrx::cli {

struct Scenario {
  CellConfig cell;  ///< As it really is, for the TrafficSource.
  TrafficModel traffic;
  std::optional<Population> population;  ///< Absent if the devices come from --config.
};

class ScenarioOptions {
 public:
  /// Under the headings Cell, Traffic and Impairments. SNR, load and Beta parameters take lists.
  void declare(Options& options);

  /// Every combination of the lists, with the SNR changing fastest. Reads the files named.
  [[nodiscard]] std::vector<Scenario> all() const;
  /// Refuses lists of several values.
  [[nodiscard]] Scenario single() const;
  /// `single` for every cell of --config, unless --cell picks one.
  [[nodiscard]] std::vector<Scenario> each_cell() const;

  [[nodiscard]] const std::optional<std::filesystem::path>& configuration() const {
    return configuration_;
  }

 private:
  void declare_cell(Options& options);
  void declare_traffic(Options& options);
  void declare_impairments(Options& options);
  [[nodiscard]] std::vector<Scenario> cells() const;
  [[nodiscard]] CellConfig reshaped(CellConfig cell) const;

  std::optional<std::filesystem::path> configuration_;
  std::optional<std::uint32_t> cell_id_;
  std::optional<CellConfig> cell_;  ///< Already read from the configuration.
  std::optional<int> antennas_;
  std::optional<int> pilot_symbols_;
  std::optional<int> data_symbols_;
  std::optional<std::string> code_;
  std::optional<PilotMode> pilots_;

  std::optional<int> devices_;
  std::vector<BetaShape> shapes_;
  std::vector<double> loads_;
  std::optional<double> shadowing_db_;
  std::optional<double> near_far_db_;
  std::optional<std::uint64_t> population_seed_;

  std::vector<double> snrs_db_{TrafficModel{}.snr_db};
  std::vector<int> active_;
  TrafficModel traffic_;
  std::optional<std::filesystem::path> channels_;
};

}  // namespace gfrx::cli
