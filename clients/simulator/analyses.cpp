#include "clients/simulator/analyses.hpp"

#include <algorithm>

#include "detectors/air/units.hpp"
#include "detectors/coding/nr_ldpc.hpp"
#include "simulator/analysis/activity_comparison.hpp"
#include "simulator/analysis/diversity.hpp"
#include "simulator/analysis/formulas.hpp"
#include "simulator/analysis/ldpc_curve.hpp"
#include "simulator/analysis/sum_rate.hpp"
#include "support/formats/alist.hpp"

namespace gfrx::cli {
namespace {

template <typename Value>
std::vector<Value> given_or(const std::vector<Value>& given, const std::vector<Value>& otherwise) {
  return given.empty() ? otherwise : given;
}

std::vector<BetaBinomial> traffics_of(const AnalysisRequest& request) {
  std::vector<BetaBinomial> traffics;
  for (const int devices : request.devices) {
    for (const BetaShape& shape : request.shapes) {
      traffics.push_back({devices, shape.alpha, shape.beta});
    }
  }
  return traffics;
}

ResultRow row_about(const BetaBinomial& traffic, const ResultRow& rest) {
  ResultRow row{{"devices", traffic.devices}, {"alpha", traffic.alpha}, {"beta", traffic.beta}};
  row.insert(row.end(), rest.begin(), rest.end());
  return row;
}

}  // namespace

std::string analyze_traffic(const AnalysisRequest& request, ResultTable& table) {
  for (const BetaBinomial& traffic : traffics_of(request)) {
    double cumulative = 0;
    for (int active = 0; active <= traffic.devices; ++active) {
      cumulative += traffic.probability(active);
      if (request.active.empty() || std::ranges::count(request.active, active) > 0) {
        table.add(row_about(traffic, {{"mean", traffic.mean()},
                                      {"variance", traffic.variance()},
                                      {"active", active},
                                      {"probability", traffic.probability(active)},
                                      {"cumulative", cumulative}}));
      }
    }
  }
  return "The beta-binomial distribution of the number of active devices.";
}

std::string analyze_collisions(const AnalysisRequest& request, ResultTable& table) {
  const int pilots = request.pilot_symbols;
  for (const int active : given_or(request.active, {2, 5, 10, 20, 43, 60, 80})) {
    ResultRow row{{"active", active},
                  {"pilots", pilots},
                  {"collision", collision_probability(active, pilots, request.packet_slots)}};
    for (int colliders = 0; colliders <= 3; ++colliders) {
      row.push_back({fmt::format("colliders_{}", colliders),
                     collider_probability(colliders, active, pilots)});
    }
    table.add(std::move(row));
  }
  std::string note =
      "collision: a packet shares its pilot in some slot. colliders_c: p(c | K), in one slot.";
  for (const BetaBinomial& traffic : traffics_of(request)) {
    note += fmt::format("\nWith {} devices and Beta({}, {}), {:.4f} of all packets collide.",
                        traffic.devices, traffic.alpha, traffic.beta,
                        collision_probability(traffic, pilots, request.packet_slots));
  }
  return note;
}

std::string analyze_sum_rate(const AnalysisRequest& request, ResultTable& table) {
  constexpr int most_devices = 1024;
  if (const int devices = std::ranges::max(request.devices); devices > most_devices) {
    throw std::invalid_argument(
        fmt::format("sum-rate takes at most {} devices, received {}", most_devices, devices));
  }
  const int draws = request.draws.value_or(1000);
  Uplink uplink{request.antennas.value_or(64), request.pilot_symbols, request.shadowing_db};
  for (const BetaBinomial& traffic : traffics_of(request)) {
    for (const double snr_db : given_or(request.snrs_db, {0, 5, 10, 15, 20, 25})) {
      uplink.noise_variance = traffic.devices * uplink.mean_gain() / power_from_db(snr_db);
      const Rates theorem = theorem_sum_rate(traffic, uplink, draws, request.seed);
      const Rates simulated = simulated_sum_rate(traffic, uplink, draws, request.seed);
      table.add(row_about(traffic, {{"snr_db", snr_db},
                                    {"perfect", theorem.perfect},
                                    {"perfect_monte_carlo", simulated.perfect},
                                    {"estimated", theorem.estimated},
                                    {"estimated_monte_carlo", simulated.estimated}}));
      table.flush();
    }
  }
  return "Theorem 1 in bits per data symbol, with perfect and with estimated channels.";
}

std::string analyze_diversity(const AnalysisRequest& request, ResultTable& table) {
  DiversityRun run{.detector = request.detector.value_or("oracle-aa-vgl-df"), .seed = request.seed};
  run.antennas = request.antennas.value_or(run.antennas);
  run.slots = request.draws.value_or(run.slots);
  for (const int active : given_or(request.active, {run.active})) {
    run.active = active;
    double last_snr_db = 0;
    double last_ser = 0;
    for (const double snr_db : given_or(request.snrs_db, {10, 15, 20, 25})) {
      const Tally tally = measure_diversity_point(run, snr_db);
      const double ser = tally.ser.value();
      const ListUse lists{request.unreliable_share * active, request.combinations};
      Field slope{"measured_slope", {}};
      if (last_ser > 0 && ser > 0 && snr_db != last_snr_db) {
        slope.value = diversity_slope(last_ser, ser, snr_db - last_snr_db);
      }
      table.add({{"antennas", run.antennas},
                 {"active", active},
                 {"snr_db", snr_db},
                 {"ser", ser},
                 {"ser_high", tally.ser.share_interval().high},
                 slope,
                 {"theorem_2", claimed_diversity_order(run.antennas, active, lists)},
                 {"zero_forcing_sic", std::max(run.antennas - active + 1, 0)},
                 {"maximum_likelihood", run.antennas}});
      table.flush();
      last_snr_db = snr_db;
      last_ser = ser;
    }
  }
  return fmt::format("The slope of {}'s SER from the row before, beside three diversity orders.",
                     run.detector);
}

std::string analyze_activity(const AnalysisRequest& request, ResultTable& table) {
  ActivityRun run{.tell_gains = request.tell_gains, .seed = request.seed};
  run.detector = request.detector.value_or(run.detector);
  run.slots = request.draws.value_or(run.slots);
  for (const int antennas :
       request.antennas ? std::vector{*request.antennas} : std::vector{20, 30}) {
    for (const int active : given_or(request.active, {ActivityRun{}.active})) {
      run.antennas = antennas;
      run.active = active;
      const ActivityComparison result = compare_activity(run);
      table.add({{"antennas", antennas},
                 {"active", active},
                 {"slots", run.slots},
                 {"false_alarms_per_slot", result.false_alarms_per_slot},
                 {"miss_rate", result.miss_rate},
                 {"ml_miss_rate", result.ml_miss_rate},
                 {"ml_miss_rate_told_count", result.ml_miss_rate_told_count}});
      table.flush();
    }
  }
  return fmt::format(
      "The misses of {}, and of covariance maximum likelihood (ml) at as many false alarms.\n"
      "told_count: ml picks as many devices as are active, as in the literature.",
      run.detector);
}

std::string analyze_flops(const AnalysisRequest& request, ResultTable& table) {
  const int antennas = request.antennas.value_or(64);
  for (const int devices : request.devices) {
    const ListUse lists{request.unreliable_share * devices, request.combinations};
    for (const FlopCount& count : flop_table(antennas, devices, lists)) {
      table.add({{"detector", std::string(count.detector)},
                 {"antennas", antennas},
                 {"devices", devices},
                 {"flops", count.flops}});
    }
  }
  return "Complex FLOPs for each received vector, as the paper counts them.";
}

std::string analyze_ldpc(const AnalysisRequest& request, ResultTable& table) {
  const bool sized = request.code == nr_ldpc::name;
  const std::optional<int> air_bits =
      sized ? request.air_bits.value_or(2 * request.message_bits) : request.air_bits;
  const auto code =
      sized ? std::make_shared<const LdpcCode>(nr_ldpc::checks(request.message_bits, *air_bits))
            : load_code(request.code);
  if (!code) {
    throw std::invalid_argument("--code none has no curve to measure");
  }
  if (air_bits.value_or(code->length()) < code->message_bits()) {
    throw std::invalid_argument(
        fmt::format("--air-bits cannot be fewer than the {} of the message", code->message_bits()));
  }
  LdpcRun run{.rule = request.rule,
              .iterations = request.decoder_iterations,
              .errors = request.errors,
              .seed = request.seed,
              .air_bits = air_bits};
  run.words = request.draws.value_or(run.words);
  for (const double ebn0_db : request.ebn0s_db) {
    const auto [fer, ber] = measure_ldpc(*code, ebn0_db, run);
    table.add({{"ebn0_db", ebn0_db},
               {"words", static_cast<std::int64_t>(fer.total())},
               {"word_errors", static_cast<std::int64_t>(fer.count())},
               {"fer", fer.value()},
               {"fer_low", fer.share_interval().low},
               {"fer_high", fer.share_interval().high},
               {"ber", ber.value()}});
    table.flush();
  }
  return fmt::format("A ({}, {}) code, as BPSK over AWGN.", air_bits.value_or(code->length()),
                     code->message_bits());
}

}  // namespace gfrx::cli
