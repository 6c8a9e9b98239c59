#include <gtest/gtest.h>

#include <algorithm>

#include "detectors/kernels/adaptation.hpp"
#include "detectors/kernels/instruction_set.hpp"
#include "detectors/kernels/linear_algebra.hpp"
#include "tests/detectors/dense.hpp"

namespace gfrx {
namespace {

class AdaptationKernels : public testing::TestWithParam<InstructionSet> {
 public:
  static constexpr int rows = 7;
  static constexpr int cols = 21;

  AdaptationKernels() {
    use_instruction_set(GetParam());
    before.set(0, 0, 0);
    copy(after, before);
  }
  ~AdaptationKernels() override { use_instruction_set(usual); }

  /// The kernels get all but the last column, which must stay as it is.
  template <typename Expected>
  void expect_elements(Expected expected) const {
    for (int i = 0; i < rows * (cols + 1); ++i) {
      const int r = i % rows;
      const int c = i / rows;
      ASSERT_LT(std::abs(after(r, c) - (c < cols ? expected(r, c) : before(r, c))), 2e-5);
    }
  }

  InstructionSet usual = active_instruction_set();
  Random random{1};
  Matrix before = dense::gaussian(rows, cols + 1, random);
  Matrix after{rows, cols + 1};
};

TEST_P(AdaptationKernels, OuterProduct) {
  const Matrix row = dense::gaussian(1, cols, random);
  std::vector<Complex> column(rows);
  std::ranges::generate(column, [&] { return random.gaussian(); });
  add_outer_product(after.col_range(0, cols), 0.9F, column, row);
  expect_elements([&](int r, int c) { return 0.9F * before(r, c) + column[r] * row(0, c); });
}

TEST_P(AdaptationKernels, TheAttractorShrinksSmallTapsAndStopsAtZero) {
  constexpr float gamma = 0.4F;
  constexpr float xi = 1.2F;
  std::vector<float> support(cols);
  attract_to_zero(after.col_range(0, cols), support, gamma, xi);
  std::vector<float> expected_support(cols);
  expect_elements([&](int r, int c) {
    const float size = std::abs(before(r, c));
    expected_support[c] += std::min(xi * size, 1.F);
    const float pull = size <= 1 / xi ? gamma * xi * (1 - xi * size) : 0;
    return std::polar(std::max(size - pull, 0.F), std::arg(before(r, c)));
  });
  for (int c = 0; c < cols; ++c) {
    EXPECT_NEAR(support[c], expected_support[c], 1e-4);
  }
}

INSTANTIATE_TEST_SUITE_P(Each, AdaptationKernels, testing::ValuesIn(supported_instruction_sets()));

}  // namespace
}  // namespace gfrx
