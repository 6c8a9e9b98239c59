// gfrx_bench: docs/performance.md. `--gemm-unit` prints only that, in microseconds.
#include <fmt/core.h>

#include <exception>
#include <string_view>

#include "detectors/kernels/instruction_set.hpp"
#include "tests/bench/yardstick.hpp"

int main(int argc, char** argv) try {
  gfrx::configure_openblas(argv);
  constexpr int samples = 100;
  double microseconds = 0;
  for (int i = 0; i < samples; ++i) {
    microseconds += 1e6 * gfrx::gemm_unit() / samples;
  }
  if (argc == 2 && argv[1] == std::string_view("--gemm-unit")) {
    fmt::print("{:.2f}\n", microseconds);
    return 0;
  }
  benchmark::Initialize(&argc, argv);
  if (benchmark::ReportUnrecognizedArguments(argc, argv)) {
    return 2;
  }
  benchmark::AddCustomContext("instruction set",
                              std::string(name_of(gfrx::active_instruction_set())));
  benchmark::AddCustomContext("GEMM unit", fmt::format("{:.1f} us", microseconds));
  benchmark::SetDefaultTimeUnit(benchmark::kMicrosecond);
  benchmark::RunSpecifiedBenchmarks();
  return 0;
} catch (const std::exception& error) {
  fmt::print(stderr, "gfrx_bench: {}\n", error.what());
  return 1;
}
