// Counts every allocation of the process, by standing in for the C library's functions.
#include <atomic>
#include <cstddef>

#include <gtest/gtest.h>

#include "detectors/receiver/detector_table.hpp"
#include "tests/service/engine_rig.hpp"

namespace {

thread_local bool is_test_thread = false;
std::atomic<std::size_t> by_test_thread{0};
std::atomic<std::size_t> by_other_threads{0};

void* counted(void* block) {
  ++(is_test_thread ? by_test_thread : by_other_threads);
  return block;
}

}  // namespace

// NOLINTBEGIN(bugprone-reserved-identifier, readability-*, cert-*)
extern "C" {
void* __libc_malloc(std::size_t size);
void* __libc_calloc(std::size_t count, std::size_t size);
void* __libc_realloc(void* block, std::size_t size);
void* __libc_memalign(std::size_t alignment, std::size_t size);

void* malloc(std::size_t size) noexcept { return counted(__libc_malloc(size)); }
void* calloc(std::size_t count, std::size_t size) noexcept {
  return counted(__libc_calloc(count, size));
}
void* realloc(void* block, std::size_t size) noexcept {
  return counted(__libc_realloc(block, size));
}
void* aligned_alloc(std::size_t alignment, std::size_t size) noexcept {
  return counted(__libc_memalign(alignment, size));
}
}
// NOLINTEND(bugprone-reserved-identifier, readability-*, cert-*)

namespace gfrx::service {
namespace {

void expect_no_allocation(const CellConfig& config) {
  const SmallCell small(config, 4);
  EngineRig rig;
  rig.configure({small.cell});
  const std::size_t before = by_test_thread;
  by_other_threads = 0;
  v1::SlotBatch header = header_for(*small.cell, 0, small.truth.size());
  rig.offer(header.SerializeAsString(), small.bytes);
  // Read in the wrong order, the same samples are junk, which takes the receiver's longest paths.
  header.set_layout(v1::SAMPLE_LAYOUT_SYMBOL_MAJOR);
  rig.offer(header.SerializeAsString(), small.bytes);
  rig.drain();
  EXPECT_EQ(by_other_threads, 0U) << config.detector << ", " << config.code;
  EXPECT_GT(by_test_thread, before) << "allocations are not being counted";
  EXPECT_EQ(rig.engine.cells().at(1).statistics.slots_processed, 2 * small.truth.size());
}

TEST(Workers, NeverAllocate) {
  is_test_thread = true;
  for (const DetectorSpec& detector : detector_table()) {
    for (const char* code : {"ccsds-128-64", "ccsds-256-128", "none"}) {
      CellConfig config = SmallCell::config(1, code);
      config.detector = detector.name;
      expect_no_allocation(config);
    }
  }
  CellConfig hopping = SmallCell::config();
  hopping.pilots = PilotMode::hopping;
  expect_no_allocation(hopping);
  expect_no_allocation(standard_cell());
}

}  // namespace
}  // namespace gfrx::service
