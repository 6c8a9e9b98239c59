#include "clients/simulator/sim_rows.hpp"

namespace gfrx::cli {
namespace {

Field known_if(std::string name, bool known, double value) {
  return known ? Field{std::move(name), value} : Field{std::move(name), {}};
}

void add_estimate(ResultRow& row, const std::string& name, const Ratio& ratio, bool is_share) {
  const bool known = !ratio.empty();
  const Interval interval = !known     ? Interval{}
                            : is_share ? ratio.share_interval()
                                       : ratio.mean_interval();
  row.push_back(known_if(name, known, known ? ratio.value() : 0));
  row.push_back(known_if(name + "_low", known, interval.low));
  row.push_back(known_if(name + "_high", known, interval.high));
  if (is_share) {
    row.push_back({name + "_count", ratio.count()});
    row.push_back({name + "_total", static_cast<std::int64_t>(ratio.total())});
  }
}

/// "3.0e-02 +8%", by the upper end of the interval; with no errors, that end alone.
Field shown_share(std::string name, const Ratio& ratio) {
  std::string text = "-";
  if (!ratio.empty()) {
    const double high = ratio.share_interval().high;
    text = ratio.count() == 0
               ? fmt::format("0 <{:.0e}", high)
               : fmt::format("{:.2e} +{:.0f}%", ratio.value(), 100 * (high / ratio.value() - 1));
  }
  return {std::move(name), fmt::format("{:>14}", text)};
}

Field shown_mean(std::string name, const Ratio& ratio, int decimals) {
  return {std::move(name), ratio.empty() ? "-" : fmt::format("{:5.{}f}", ratio.value(), decimals)};
}

Field shown_count(std::string name, double count) {
  return {std::move(name), static_cast<std::int64_t>(count)};
}

}  // namespace

ResultRow full_row(const SimResult& result) {
  const auto& [detector, scenario, tally, timed] = result;
  const bool drawn = scenario.population.has_value();
  const Population population = scenario.population.value_or(Population{});
  const double own_mean = population.alpha / (population.alpha + population.beta);
  ResultRow row{{"detector", detector},
                {"snr_db", scenario.traffic.snr_db},
                known_if("alpha", drawn, population.alpha),
                known_if("beta", drawn, population.beta),
                known_if("load", drawn && !scenario.traffic.active_devices,
                         population.mean_activity.value_or(own_mean)),
                {"active", tally.active_devices.value()},
                {"slots", static_cast<std::int64_t>(tally.slots)}};
  add_estimate(row, "ser", tally.ser, true);
  add_estimate(row, "ber", tally.ber, true);
  add_estimate(row, "per", tally.per, true);
  add_estimate(row, "per_clear", tally.per_clear, true);
  add_estimate(row, "per_collided", tally.per_collided, true);
  add_estimate(row, "miss_rate", tally.missed, true);
  add_estimate(row, "false_alarm_rate", tally.false_alarms, true);
  row.push_back({"wrong_payloads", static_cast<std::int64_t>(tally.wrong_payloads)});
  add_estimate(row, "internal_list", tally.internal_list, false);
  add_estimate(row, "external_list", tally.external_list, false);
  add_estimate(row, "spectral_efficiency", tally.spectral_efficiency, false);
  add_estimate(row, "time_us", timed ? tally.microseconds : Ratio{}, false);
  return row;
}

ResultRow short_row(const SimResult& result, bool several_populations) {
  const auto& [detector, scenario, tally, timed] = result;
  ResultRow row{{"detector", detector}, {"SNR", fmt::format("{:4}", scenario.traffic.snr_db)}};
  if (several_populations && scenario.population) {
    const Population& population = *scenario.population;
    row.push_back(
        {"Beta", fmt::format("{:>6}", fmt::format("{}:{}", population.alpha, population.beta))});
  }
  row.push_back(shown_mean("active", tally.active_devices, 1));
  row.push_back({"slots", fmt::format("{:6}", tally.slots)});
  row.push_back(shown_share("SER", tally.ser));
  row.push_back(shown_share("BER", tally.ber));
  if (scenario.cell.code != "none") {
    row.push_back(shown_share("PER", tally.per));
    if (scenario.cell.pilots == PilotMode::hopping) {
      row.push_back(shown_share("PER, clear", tally.per_clear));
      row.push_back(shown_share("PER, collided", tally.per_collided));
    }
    row.push_back(shown_count("wrong", static_cast<double>(tally.wrong_payloads)));
  }
  row.push_back(shown_count("missed", tally.missed.count()));
  row.push_back(shown_count("false", tally.false_alarms.count()));
  row.push_back({"lists", fmt::format("{:4.1f}/{:3.1f}", tally.internal_list.value(),
                                      tally.external_list.value())});
  row.push_back(shown_mean("bit/sym", tally.spectral_efficiency, 2));
  if (timed) {
    row.push_back(shown_mean("us/slot", tally.microseconds, 0));
  }
  return row;
}

}  // namespace gfrx::cli
