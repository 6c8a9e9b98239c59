// What the benchmarks are measured against, built for one instruction set.
#include <Eigen/Core>

#include "detectors/kernels/simd/vector.hpp"

extern "C" {

/// (64 x 60) by (60 x 128), column-major.
[[gnu::visibility("default")]] void eigen_product(std::complex<float>* out,
                                                  const std::complex<float>* a,
                                                  const std::complex<float>* b) {
  using Input = Eigen::Map<const Eigen::MatrixXcf, Eigen::Aligned64>;
  Eigen::Map<Eigen::MatrixXcf, Eigen::Aligned64>(out, 64, 128).noalias() =
      Input(a, 64, 60) * Input(b, 60, 128);
}

/// Independent multiply-adds in registers. Returns the floating-point operations done.
[[gnu::visibility("default")]] double multiply_adds(float* seed) {
  using namespace gfrx::GFRX_SIMD;
  constexpr int chains = 12;
  constexpr int steps = 20000;
  Floats sums[chains];
  for (int i = 0; i < chains; ++i) {
    sums[i] = splat(*seed + static_cast<float>(i));
  }
  for (int step = 0; step < steps; ++step) {
    GFRX_UNROLL
    for (Floats& value : sums) {
      value = value * 0.999F + 0.001F;
    }
  }
  *seed = 0;
  for (const Floats& value : sums) {
    *seed += sum(value) / (chains * width);
  }
  return 2.0 * chains * steps * width;
}
}
