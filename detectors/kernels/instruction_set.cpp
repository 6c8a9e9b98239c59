#include "detectors/kernels/instruction_set.hpp"

#include <cstdlib>
#include <stdexcept>
#include <string>

#include "detectors/kernels/kernel_table.hpp"

#if defined(__x86_64__)
#include <xmmintrin.h>
#if __has_include(<sys/platform/x86.h>) && !defined(__clang__)
// glibc's view of the processor, which GLIBC_TUNABLES can narrow.
#include <sys/platform/x86.h>
#define GFRX_CPU_HAS(glibc_name, compiler_name) CPU_FEATURE_ACTIVE(glibc_name)
#else
#define GFRX_CPU_HAS(glibc_name, compiler_name) (__builtin_cpu_supports(compiler_name) != 0)
#endif
#endif

namespace gfrx {
namespace {

const KernelTable* table_of([[maybe_unused]] InstructionSet set) {
#if defined(__x86_64__)
  if (set != InstructionSet::baseline) {
    return set == InstructionSet::avx512 ? &avx512::table : &avx2::table;
  }
#endif
  return &baseline::table;
}

InstructionSet choose_instruction_set() {
  const auto supported = supported_instruction_sets();
  const char* wanted = std::getenv("GFRX_ISA");  // NOLINT(concurrency-mt-unsafe)
  if (wanted == nullptr || *wanted == '\0') {
    return supported.back();
  }
  std::string names;
  for (const InstructionSet set : supported) {
    if (name_of(set) == wanted) {
      return set;
    }
    names.append(names.empty() ? "" : ", ").append(name_of(set));
  }
  throw std::invalid_argument("GFRX_ISA is \"" + std::string(wanted) +
                              "\", but this machine runs only " + names);
}

struct KernelChoice {
  InstructionSet set = choose_instruction_set();
  const KernelTable* table = table_of(set);
};

KernelChoice& kernel_choice() {
  static KernelChoice choice;
  return choice;
}

}  // namespace

std::string_view name_of(InstructionSet set) {
  switch (set) {
    case InstructionSet::avx512:
      return "avx512";
    case InstructionSet::avx2:
      return "avx2";
    case InstructionSet::baseline:
      break;
  }
  return "baseline";
}

std::vector<InstructionSet> supported_instruction_sets() {
  std::vector sets{InstructionSet::baseline};
#if defined(__x86_64__)
  if (GFRX_CPU_HAS(AVX2, "avx2") && GFRX_CPU_HAS(FMA, "fma")) {
    sets.push_back(InstructionSet::avx2);
    if (GFRX_CPU_HAS(AVX512F, "avx512f") && GFRX_CPU_HAS(AVX512BW, "avx512bw") &&
        GFRX_CPU_HAS(AVX512DQ, "avx512dq") && GFRX_CPU_HAS(AVX512VL, "avx512vl")) {
      sets.push_back(InstructionSet::avx512);
    }
  }
#endif
  return sets;
}

InstructionSet active_instruction_set() { return kernel_choice().set; }

void use_instruction_set(InstructionSet set) { kernel_choice() = {set, table_of(set)}; }

const KernelTable& kernels() { return *kernel_choice().table; }

#if defined(__x86_64__)
FlushDenormals::FlushDenormals() : saved_(_mm_getcsr()) {
  constexpr unsigned flush_to_zero = 0x8000;
  constexpr unsigned denormals_are_zero = 0x0040;
  _mm_setcsr(saved_ | flush_to_zero | denormals_are_zero);
}
FlushDenormals::~FlushDenormals() { _mm_setcsr(saved_); }
#else
FlushDenormals::FlushDenormals() = default;
FlushDenormals::~FlushDenormals() = default;
#endif

}  // namespace gfrx
