// The options that describe simulated traffic, alike in every command that makes some.
#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "clients/simulator/sweep_values.hpp"
#include "simulator/channels/scenario.hpp"
#include "simulator/channels/traffic.hpp"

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
  /// `single` for every cell of one carrier of --config: its only one, or that of --cell.
  [[nodiscard]] std::vector<Scenario> carrier_cells() const;

  [[nodiscard]] const std::optional<std::filesystem::path>& configuration() const {
    return configuration_;
  }

 private:
  void declare_cell(Options& options);
  void declare_traffic(Options& options);
  void declare_propagation(Options& options);
  void declare_impairments(Options& options);
  [[nodiscard]] Impairments impairments() const;
  [[nodiscard]] std::vector<Scenario> cells() const;
  [[nodiscard]] Scenario drawn_scenario(const Population& population) const;
  [[nodiscard]] CellConfig reshaped(CellConfig cell) const;

  std::optional<std::filesystem::path> configuration_;
  std::optional<std::uint32_t> cell_id_;
  std::optional<CellConfig> cell_;  ///< Already read from the configuration.
  std::optional<int> antennas_;
  std::optional<int> pilot_symbols_;
  std::optional<int> data_symbols_;
  std::optional<std::string> code_;
  std::optional<int> payload_bytes_;
  std::optional<int> slots_per_packet_;
  std::optional<PilotMode> pilots_;
  std::optional<int> subcarriers_;
  bool field_ = false;

  std::optional<int> devices_;
  std::vector<BetaShape> shapes_;
  std::vector<double> loads_;
  std::optional<double> shadowing_db_;
  std::optional<double> near_far_db_;
  std::optional<double> gain_range_db_;
  std::optional<std::uint64_t> population_seed_;

  std::vector<double> snrs_db_{TrafficModel{}.snr_db};
  std::vector<int> active_;
  TrafficModel traffic_;
  std::optional<std::filesystem::path> channels_;
  // Each of these replaces the field scenario's value.
  std::optional<double> max_delay_us_;
  std::optional<double> delay_spread_ns_;
  std::optional<double> max_offset_hz_;
  std::optional<double> doppler_hz_;
};

}  // namespace gfrx::cli
