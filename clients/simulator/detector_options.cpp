#include "clients/simulator/detector_options.hpp"

#include <algorithm>
#include <cctype>

#include "simulator/trials/oracles.hpp"
#include "support/config/detector_keys.hpp"
#include "support/text/text.hpp"

namespace gfrx::cli {
namespace {

std::vector<std::string> simulated_detector_names(bool with_oracles) {
  std::vector<std::string> names;
  for (const DetectorSpec& spec : detector_table()) {
    names.emplace_back(spec.name);
  }
  if (with_oracles) {
    const Oracle unused;
    for (const DetectorSpec& spec : oracle_detectors(unused)) {
      names.emplace_back(spec.name);
    }
  }
  return names;
}

/// Reads KEY=VALUE as the configuration file would, so that both know the same keys and limits.
DetectorSettings with_setting(const DetectorSettings& settings, const std::string& assignment) {
  const auto plain = [](unsigned char c) {
    return std::isalnum(c) != 0 || c == '_' || c == '-' || c == '+' || c == '.' || c == '=';
  };
  const std::size_t equals = assignment.find('=');
  if (std::ranges::count(assignment, '=') != 1 || !std::ranges::all_of(assignment, plain)) {
    throw std::invalid_argument(
        fmt::format("expected a setting as KEY=VALUE, received {}", in_quotes(assignment)));
  }
  std::string value = assignment.substr(equals + 1);
  if (value.starts_with('.')) {
    value.insert(0, "0");
  } else if (value != "true" && value != "false" && value.find_first_of("0123456789+-") != 0) {
    value = '"' + value + '"';
  }
  ConfigTable table = ConfigTable::parse(assignment.substr(0, equals + 1) + value, assignment);
  DetectorSettings result = read_detector_keys(table, settings);
  table.finish();
  return result;
}

}  // namespace

void DetectorOptions::declare(Options& options) {
  std::string names;
  for (const std::string& name : simulated_detector_names(true)) {
    names += name + ", ";
  }
  options.heading("Detectors");
  options
      .add("-d,--detector", labels_,
           names + "or all. NAME:KEY=VALUE adjusts one of them; the default is the cell's")
      .value_name("NAME");
  const auto setting = [&](std::string key, const char* placeholder, const char* help) {
    std::string flag = "--" + key;
    std::ranges::replace(flag, '_', '-');
    const auto keep = [this, key = std::move(key)](const std::string& word) {
      common_.push_back(key + '=' + word);
    };
    options.add_custom(flag, help, keep).value_name(placeholder);
  };
  setting("iterations", "N", "Rounds of detection and decoding");
  setting("decoder_iterations", "N", "LDPC iterations in each round");
  setting("second_chance", "BOOL", "Ordered statistics for words that LDPC fails");
  setting("form", "NAME", "The paper's detectors, repaired or not (working, printed)");
  setting("channel_estimator", "NAME", "Their channels from the pilots (joint, one-device)");
  setting("internal_list", "BOOL", "The internal list of the RLS detectors");
  setting("group_size", "N", "The most symbols in the external list of aa-vgl-df");
  setting("lambda", "X", "Forgetting factor of the RLS");
  setting("gamma", "X", "Weight of its l0 norm");
  setting("xi", "X", "Taps below 1 / xi are drawn to zero");
}

std::vector<DetectorOptions::Choice> DetectorOptions::apply(const CellConfig& cell) const {
  std::vector<std::string> labels;
  for (const std::string& label : labels_.empty() ? std::vector{cell.detector} : labels_) {
    const auto meant = label == "all" ? simulated_detector_names(cell.pilots != PilotMode::open)
                                      : std::vector{label};
    labels.insert(labels.end(), meant.begin(), meant.end());
  }
  std::vector<Choice> choices;
  for (const std::string& label : labels) {
    CellConfig& chosen = choices.emplace_back(Choice{label, cell}).cell;
    chosen.detector = label.substr(0, label.find(':'));
    for (const std::string& assignment : common_) {
      chosen.settings = with_setting(chosen.settings, assignment);
    }
    for (std::size_t at = label.find(':'); at != std::string::npos;) {
      const std::size_t next = label.find(':', at + 1);
      chosen.settings = with_setting(chosen.settings, label.substr(at + 1, next - at - 1));
      at = next;
    }
  }
  return choices;
}

}  // namespace gfrx::cli
