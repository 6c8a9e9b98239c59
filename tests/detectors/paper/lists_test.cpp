#include <gtest/gtest.h>

#include <vector>

#include "detectors/kernels/linear_algebra.hpp"
#include "detectors/paper/external_list.hpp"
#include "detectors/paper/internal_list.hpp"
#include "tests/detectors/dense.hpp"

namespace gfrx {
namespace {

using SymbolVector = std::vector<std::uint8_t>;

/// A noisy received vector with poor estimates, so that the lists have much to do.
struct ListCase {
  static constexpr int streams = 5;
  static constexpr int antennas = 6;
  static constexpr float noise = 0.7F;

  explicit ListCase(std::uint64_t seed) : random(seed) {
    const Matrix root = dense::gaussian(2 * streams, streams, random);
    const Matrix errors(streams, streams);
    multiply(errors, adjoint(root), root);
    scale_rows(errors, std::vector(streams, 0.04F), errors);
    layers.arrange(std::vector{3, 0, 4, 2, 1}, errors);
    for (int i = 0; i < streams; ++i) {
      layers[i].prior = SymbolPrior::of(i % 2 == 0 ? 0.4F : 1, random.gaussian());
      layers[i].shadow = ShadowArea::of(0.2F);
    }
    path.start(layers, estimates, {samples, channels, noise});
  }

  [[nodiscard]] double cost(const SymbolVector& symbols) const {
    dense::Vector residual = dense::row_of(samples, 0);
    double total = 0;
    for (int i = 0; i < streams; ++i) {
      total += layers[i].prior.cost(symbols[i]);
      for (int m = 0; m < antennas; ++m) {
        residual[m] -= dense::Number(channels(layers[i].stream, m) * qpsk_point(symbols[i]));
      }
    }
    for (const dense::Number& value : residual) {
      total += std::norm(value) / noise;
    }
    return total;
  }

  /// What layer `i` sees after the decisions `symbols`, from the definition.
  [[nodiscard]] Likelihood likelihood(const SymbolVector& symbols, int i) const {
    Complex output = estimates(0, layers[i].stream);
    for (int j = 0; j < i; ++j) {
      output += layers.feedback()(j, i) * (qpsk_point(symbols[j]) - estimates(0, layers[j].stream));
    }
    return layers[i].likelihood(output);
  }

  [[nodiscard]] SymbolVector completed(SymbolVector symbols, int first) const {
    for (int i = first; i < streams; ++i) {
      symbols[i] = decide(likelihood(symbols, i), layers[i].prior);
    }
    return symbols;
  }

  [[nodiscard]] SymbolVector decisions() const {
    SymbolVector symbols;
    for (int i = 0; i < streams; ++i) {
      symbols.push_back(path.symbol(i));
    }
    return symbols;
  }

  Random random;
  Matrix channels = dense::gaussian(streams, antennas, random);
  Matrix samples = dense::gaussian(1, antennas, random);
  Matrix estimates = dense::gaussian(1, streams, random);
  Layers layers{streams};
  DecisionPath path{streams, antennas};
};

SymbolVector brute_force(const ListCase& test, SymbolVector symbols, std::span<const int> group) {
  SymbolVector best = symbols;
  for (int code = 0; code < std::pow(augmented_symbols, group.size()); ++code) {
    int rest = code;
    for (const int layer : group) {
      symbols[layer] = rest % augmented_symbols;
      rest /= augmented_symbols;
    }
    best = test.cost(symbols) < test.cost(best) ? symbols : best;
  }
  return best;
}

TEST(ExternalList, MatchesBruteForce) {
  int changed = 0;
  int full = 0;
  for (int seed = 0; seed < 200; ++seed) {
    ListCase test(seed);
    const SymbolVector before = test.decisions();
    const int group_size = 1 + seed % ExternalList::max_group_size;
    ExternalList list(ListCase::streams, group_size);
    const std::span<const int> group = list.improve(test.path);
    ASSERT_LE(std::ssize(group), group_size);
    ASSERT_EQ(test.decisions(), brute_force(test, before, group)) << "seed " << seed;
    ASSERT_NEAR(test.path.cost(), test.cost(test.decisions()), 1e-3);
    changed += test.decisions() != before ? 1 : 0;
    full += std::ssize(group) == ListCase::streams ? 1 : 0;
  }
  EXPECT_GT(changed, 100);
  EXPECT_GT(full, 0) << "some cases are a whole maximum-likelihood search";
}

TEST(InternalList, MatchesCompletingEveryCandidateFromScratch) {
  int changed = 0;
  for (int seed = 0; seed < 200; ++seed) {
    ListCase test(seed);
    const SymbolVector plain = test.completed(SymbolVector(ListCase::streams), 0);
    ASSERT_EQ(test.decisions(), plain);
    SymbolVector best = plain;
    int unreliable = 0;
    for (int i = 0; i < ListCase::streams; ++i) {
      if (test.layers[i].shadow.covers(test.likelihood(best, i).estimate(), best[i])) {
        ++unreliable;
        for (SymbolVector trial = best; const int symbol : {0, 1, 2, 3, 4}) {
          trial[i] = symbol;
          trial = test.completed(trial, i + 1);
          best = test.cost(trial) < test.cost(best) ? trial : best;
        }
      }
    }
    ASSERT_EQ(InternalList(ListCase::streams, ListCase::antennas).improve(test.path), unreliable);
    ASSERT_EQ(test.decisions(), best) << "seed " << seed;
    changed += best != plain ? 1 : 0;
  }
  EXPECT_GT(changed, 100);
}

TEST(Alphabet, SilenceIsChosenByActivity) {
  const auto decision = [](Complex estimate, float activity) {
    const Likelihood likelihood{Likelihood::llr_per_amplitude * 10 * estimate, 10};
    return decide(likelihood, SymbolPrior::of(activity, {}));
  };
  EXPECT_EQ(decision({0.4F, -0.4F}, 0.8F), 1);
  EXPECT_EQ(decision({0.4F, -0.4F}, 0.1F), silent_symbol);
  EXPECT_EQ(decision({0.7F, -0.7F}, 0.1F), 1);
  EXPECT_EQ(decision({-0.01F, 0.01F}, 1), 2);
  EXPECT_NEAR(SymbolPrior::of(1.F / 3, {}).silence, -std::log(8), 1e-5);
}

TEST(Alphabet, RarerDevicesHaveSmallerReliableDiscs) {
  EXPECT_NEAR(ShadowArea::of(1.F / 3).radius, 1 / std::log(8), 1e-5);
  EXPECT_LT(ShadowArea::of(0.05F).radius, ShadowArea::of(0.2F).radius);
  for (const float activity : {1e-9F, 0.8F, 0.99F, 1.F}) {
    EXPECT_GT(ShadowArea::of(activity).radius, 0);
    EXPECT_LT(ShadowArea::of(activity).radius, qpsk_amplitude);
  }
}

}  // namespace
}  // namespace gfrx
