#include "clients/town/summary.hpp"

namespace gfrx::town {
namespace {

using cli::Json;

/// A dash stands for what was not measured.
std::string figure(const Json& value, int decimals = 0, double scale = 1) {
  return value.is_number() ? fmt::format("{:.{}f}", scale * value.get<double>(), decimals) : "-";
}

std::string percent(const Json& part) { return part.is_null() ? "-" : figure(part, 2, 100) + "%"; }

Json member(const Json& object, const char* name) {
  return object.is_null() ? Json() : object[name];
}

std::string scenario_lines(const Json& summary) {
  const Json& scenario = summary["scenario"];
  const std::string traffic = scenario["wake"]
                                  ? "all wake at once"
                                  : fmt::format("take {} readings a second for {} s",
                                                figure(scenario["readings_a_second"], 1),
                                                figure(scenario["duration_s"], 1));
  return fmt::format("{}\nWithin {} m of the mast, {} devices {}. Antennas: {}.\n{}\n", caveat,
                     figure(scenario["radius_m"]), figure(scenario["devices"]), traffic,
                     figure(scenario["antennas"]),
                     scenario["sealed"] ? ""
                                        : "Payloads of under 10 bytes are not sealed, so a packet "
                                          "that is sent again is delivered again.\n");
}

std::string outcome_lines(const Json& summary) {
  const Json& coverage = summary["coverage"];
  const Json& readings = summary["readings"];
  const Json& packets = summary["packets"];
  const Json& receipts = summary["receipts"];
  const Json& beacon = summary["beacon"];
  std::string text = fmt::format(
      "Covered    {:>7}  {} of {} devices heard the first beacon they listened for\n",
      percent(coverage["share"]), figure(coverage["covered"]), figure(coverage["listened"]));
  text += fmt::format("Delivered  {:>7}  {} of {} readings; {} duplicates, {} wrong payloads\n",
                      percent(readings["share"]), figure(readings["delivered"]),
                      figure(readings["taken"]), figure(readings["duplicates"]),
                      figure(readings["wrong_payloads"]));
  text +=
      fmt::format("Lost       {:>7}  {} of {} packets{}\n", percent(packets["loss"]),
                  figure(packets["lost"]), figure(packets["sent"]),
                  packets["load"].is_null() ? "" : ", at a load of " + figure(packets["load"], 2));
  if (const double wanted = receipts["wanted"]; wanted > 0) {
    text += fmt::format(
        "Receipts   {:>7}  {} reached their device; {} found no room among the {} of a frame\n",
        percent(receipts["read"].get<double>() / wanted), figure(receipts["read"]),
        figure(receipts["no_room"]), figure(receipts["room_a_frame"]));
  }
  text += fmt::format("Beacon     {:>7}  of the time, and at most {}; the mast heard {} of {}\n",
                      percent(beacon["share_of_time"]), percent(beacon["most_share_of_time"]),
                      figure(beacon["heard_by_mast"]), figure(beacon["frames"]));
  if (readings["unfinished"] > 0) {
    text += fmt::format("When the run ended, after {} s, devices still held {} readings.\n",
                        figure(summary["simulated_s"]), figure(readings["unfinished"]));
  }
  return text;
}

std::string reading_lines(const Json& summary) {
  static constexpr auto columns = "{:<28}{:>9}{:>9}{:>9}{:>9}\n";
  const auto row = [](const char* name, const Json& values, int decimals) {
    return values.is_null()
               ? ""
               : fmt::format(columns, name, figure(values["mean"], decimals),
                             figure(values["median"], decimals), figure(values["p99"], decimals),
                             figure(values["max"], decimals));
  };
  const Json& readings = summary["readings"];
  if (readings["tries"].is_null()) {
    return "";
  }
  return "\n" + fmt::format(columns, "For a reading", "mean", "median", "99%", "most") +
         row("  Until delivered, s", readings["delay_s"], 2) +
         row("  Until its receipt, s", summary["receipts"]["delay_s"], 2) +
         row("  Tries", readings["tries"], 2) +
         row("  Time on air, ms", readings["sending_ms"], 1) +
         row("  Listening, ms", readings["listening_ms"], 1);
}

std::string budget_lines(const Json& budget) {
  static constexpr auto columns = "{:<46}{:>9}{:>9}\n";
  const auto row = [&budget](const std::string& name, const char* key, const char* part = nullptr) {
    const auto cell = [&](const Json& link) {
      return figure(part != nullptr ? member(link[key], part) : link[key], 1);
    };
    return fmt::format(columns, name, cell(budget["downlink"]), cell(budget["uplink"]));
  };
  return "\n" + fmt::format(columns, "Link budget, dBm on one antenna", "beacon", "packet") +
         row("  Sent, at most", "sent_dbm") +
         row(fmt::format("  At the edge, after a median loss of {} dB",
                         figure(budget["edge_loss_db"], 1)),
             "edge_dbm") +
         row("  Arrived, median", "arrived_dbm", "median") +
         row("  Arrived, weakest 1%", "arrived_dbm", "p1") +
         row("  Weakest heard", "heard_dbm", "min") + row("  Noise in its band", "noise_dbm");
}

}  // namespace

std::string summary_text(const Json& summary) {
  return scenario_lines(summary) + outcome_lines(summary) + reading_lines(summary) +
         budget_lines(summary["link_budget"]);
}

}  // namespace gfrx::town
