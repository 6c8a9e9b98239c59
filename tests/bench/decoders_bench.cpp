// The decoders of ccsds-128-64 and that of IT++, on the same words. The counters are for one word.
#include <itpp/comm/ldpc.h>

#include <algorithm>

#include "detectors/air/units.hpp"
#include "detectors/coding/code_table.hpp"
#include "detectors/coding/ldpc_decoder.hpp"
#include "detectors/kernels/linear_algebra.hpp"
#include "detectors/receiver/false_accepts.hpp"
#include "detectors/receiver/learner.hpp"
#include "detectors/receiver/second_chance.hpp"
#include "simulator/channels/random.hpp"
#include "tests/bench/yardstick.hpp"

namespace gfrx {
namespace {

constexpr int iterations = 10;
constexpr int words = 4096;
constexpr int length = 128;

/// Packets of device 0 over a Gaussian channel, at the benchmark's argument of Eb/N0 in decibels.
struct Words {
  PacketFormat format{built_in_code("ccsds-128-64"), length / 2, 1};
  std::vector<std::vector<std::uint8_t>> sent;
  std::vector<std::vector<float>> llr;
  Matrix planes{words, length / 2};

  explicit Words(const benchmark::State& state) {
    const auto mean = static_cast<float>(2 * power_from_db(static_cast<double>(state.range(0))));
    Random random(1);
    std::vector<std::uint8_t> payload(format.payload_bytes());
    std::vector<std::uint8_t> message(length / 2);
    for (int word = 0; word < words; ++word) {
      std::ranges::generate(payload, [&] { return random(); });
      format.write_message(message, 0, payload);
      format.code().encode(sent.emplace_back(length), message);
      std::vector<float>& heard = llr.emplace_back();
      for (const std::uint8_t bit : sent.back()) {
        heard.push_back((bit != 0 ? -mean : mean) + 2 * std::sqrt(mean) * random.gaussian().real());
      }
      for (std::size_t col = 0; col < length / 2; ++col) {
        planes.set(word, static_cast<int>(col), {heard[2 * col], heard[2 * col + 1]});
      }
    }
  }

  /// `is_one(word, bit)` gives the decisions.
  template <typename Decisions>
  void score(benchmark::State& state, Decisions is_one) const {
    double failed = 0;
    for (int word = 0; word < words; ++word) {
      bool right = true;
      for (int bit = 0; bit < length; ++bit) {
        right = right && is_one(word, bit) == (sent[word][bit] != 0);
      }
      failed += right ? 0 : 1;
    }
    state.counters["FER"] = failed / words;
  }

  void score(benchmark::State& state, const Matrix& out) const {
    score(state, [&](int word, int bit) {
      return (bit % 2 == 0 ? out.re(word) : out.im(word))[bit / 2] < 0;
    });
  }
};

void ldpc(benchmark::State& state, CheckRule rule) {
  const Words input(state);
  LdpcDecoder decoder(input.format.code());
  const Matrix out(words, length / 2);
  const auto decode_all = [&] {
    constexpr int lanes = LdpcDecoder::max_words;
    for (int first = 0; first < words; first += lanes) {
      decoder.decode(out.row_range(first, lanes), input.planes.row_range(first, lanes), iterations,
                     rule);
    }
  };
  measure(state, decode_all, {.items = words});
  input.score(state, out);
}

void ldpc_of_itpp(benchmark::State& state) {
  const Words input(state);
  const LdpcCode& code = input.format.code();
  itpp::LDPC_Parity parity(code.check_count(), length);
  for (int check = 0; check < code.check_count(); ++check) {
    for (int edge = code.check_starts()[check]; edge < code.check_starts()[check + 1]; ++edge) {
      parity.set(check, code.edges()[edge], 1);
    }
  }
  itpp::LDPC_Code decoder(&parity, nullptr, false);
  decoder.set_exit_conditions(iterations);
  std::vector<itpp::QLLRvec> quantised;
  for (const std::vector<float>& llr : input.llr) {
    const std::vector<double> wide(llr.begin(), llr.end());
    quantised.push_back(decoder.get_llrcalc().to_qllr(itpp::vec(wide.data(), length)));
  }
  std::vector<itpp::QLLRvec> out(words, itpp::QLLRvec(length));
  const auto decode_all = [&] {
    for (int word = 0; word < words; ++word) {
      decoder.bp_decode(quantised[word], out[word]);
    }
  };
  measure(state, decode_all, {.items = words});
  input.score(state, [&](int word, int bit) { return out[word][bit] < 0; });
}

/// As at the last call, but on every word and without belief propagation's help.
void second_chance(benchmark::State& state) {
  const Words input(state);
  SecondChance chance(input.format);
  std::vector<Uncertainty> uncertainty(words);
  const Matrix out(words, length / 2);
  const auto decode_all = [&] {
    bit_uncertainty(uncertainty, input.planes);
    set_zero(out);
    for (int word = 0; word < words; ++word) {
      const float budget =
          distance_budget(input.format, uncertainty[word], RiskAllowance().next(true));
      benchmark::DoNotOptimize(budget >= 0 && chance.decode(out.row(word), input.planes.row(word),
                                                            0, budget, chance.deepest_order()));
    }
  };
  measure(state, decode_all, {.items = words});
  input.score(state, out);
}

/// What the daemon's one thread pays to learn from a slot of 43 new ids, with that many remembered.
void learn_new_ids(benchmark::State& state) {
  constexpr int active = 43;
  constexpr int slots = 100;
  CellConfig config;
  config.pilots = PilotMode::open;
  config.pilot_symbols = 64;
  config.remembered_devices = static_cast<int>(state.range(0));
  const Cell cell(config);
  Learner learner(cell);
  Report report;
  report.devices.resize(active);
  report.antennas.resize(cell.antennas());
  Random random(1);
  const auto learn = [&] {
    for (int slot = 0; slot < slots; ++slot) {
      for (DeviceReport& device : report.devices) {
        device.id = static_cast<std::uint32_t>(random());
        device.activity = device.gain = 1;
        device.decoded = true;
      }
      learner.observe(report);
    }
  };
  while (learner.evicted() == 0) {
    learn();
  }
  measure(state, learn, {.items = slots});
}

// At -3 dB no word converges, so all ten iterations run.
BENCHMARK_CAPTURE(ldpc, min_star, CheckRule::min_star)->ArgName("dB")->Arg(-3)->Arg(3);
BENCHMARK_CAPTURE(ldpc, sum_product, CheckRule::sum_product)->ArgName("dB")->Arg(-3)->Arg(3);
BENCHMARK(ldpc_of_itpp)->Name("ldpc/itpp")->ArgName("dB")->Arg(-3)->Arg(3);
BENCHMARK(second_chance)->ArgName("dB")->Arg(3);
BENCHMARK(learn_new_ids)->ArgName("remembered")->Arg(1000)->Arg(1000000)->Iterations(200);

}  // namespace
}  // namespace gfrx
