// With any detector and any settings, junk publishes nothing and no slot allocates.
#include <gtest/gtest.h>

#include <cstdlib>
#include <functional>

#include "simulator/channels/random.hpp"
#include "tests/simulator/trials/measure.hpp"

namespace {
thread_local int allocations_seen = 0;
}

// The linker sends calloc, which matrices use, and operator new through these.
// NOLINTBEGIN(*-reserved-identifier,*-identifier-naming,cert-dcl*)
extern "C" {
void* __real_calloc(std::size_t count, std::size_t size);
void* __real__Znwm(std::size_t size);
void* __wrap_calloc(std::size_t count, std::size_t size) {
  ++allocations_seen;
  return __real_calloc(count, size);
}
void* __wrap__Znwm(std::size_t size) {
  ++allocations_seen;
  return __real__Znwm(size);
}
}
// NOLINTEND(*-reserved-identifier,*-identifier-naming,cert-dcl*)

namespace gfrx {
namespace {

using SampleMaker = std::function<Complex(int antenna, int symbol)>;

std::vector<CellConfig> cells_to_stress() {
  std::vector<CellConfig> cells;
  CellConfig cell = standard_cell();
  cell.antennas = 16;
  cell.pilot_symbols = 20;
  cell.devices.resize(24);
  for (const DetectorSpec& spec : detector_table()) {
    cell.detector = spec.name;
    cells.push_back(cell);
    CellConfig& printed = cells.emplace_back(cell);
    printed.settings.form = DetectorForm::printed;
    printed.settings.internal_list = true;
    CellConfig& extreme = cells.emplace_back(cell);
    extreme.pilots = PilotMode::hopping;
    extreme.data_symbols = 400;
    extreme.settings.channel_estimator = ChannelEstimator::one_device;
    extreme.settings.lambda = 0.5F;
    extreme.settings.gamma = 1;
  }
  return cells;
}

/// Returns the packets decoded.
int receive_without_allocating(const Cell& cell, const SampleMaker& sample) {
  const Matrix samples(cell.antennas(), cell.symbols());
  for (int i = 0; i < samples.rows * samples.cols; ++i) {
    samples.set(i / samples.cols, i % samples.cols, sample(i / samples.cols, i % samples.cols));
  }
  std::vector<std::byte> bytes(slot_bytes(SampleFormat::cf32, samples.rows, samples.cols));
  encode_samples(bytes, {}, samples);
  const RawSlot slot{bytes, {}, {}};
  const Knowledge knowledge(cell);
  Report report;
  report.reserve(cell);

  allocations_seen = 0;
  Receiver receiver(cell);
  EXPECT_GT(allocations_seen, 0) << "the count works";
  allocations_seen = 0;
  receiver.receive(cell, knowledge, {0, {&slot, 1}, {}, true}, report);
  EXPECT_EQ(allocations_seen, 0);

  float sum = report.noise_variance + static_cast<float>(report.expected_symbol_errors);
  int decoded = 0;
  for (const DeviceReport& device : report.devices) {
    sum += device.activity + device.gain + device.snr_db;
    decoded += device.decoded ? 1 : 0;
  }
  EXPECT_TRUE(std::isfinite(sum));
  return decoded;
}

TEST(AnyDetector, PublishesNothingFromJunkAndNeverAllocates) {
  for (const CellConfig& config : cells_to_stress()) {
    SCOPED_TRACE(config.detector + (config.settings.form ? ", printed" : "") +
                 (config.settings.lambda ? ", extreme" : ""));
    const Cell cell(config);
    TrafficModel traffic;
    traffic.snr_db = 25;
    const auto period = TrafficSource(cell, traffic).generate(0);
    const ConstView real = period[0].samples;
    const int pilots = cell.pilot_symbols();
    Random random(1);
    const std::vector<SampleMaker> junk = {
        [](int, int) { return Complex{}; },
        [](int, int) { return Complex(0.3F, -0.2F); },
        [](int m, int t) { return m == 3 && t == 30 ? 1e6F : 0; },
        [](int m, int t) { return std::polar(1.F, static_cast<float>(m + t)); },
        [&](int, int) { return random.gaussian(); },
        [&](int, int) { return 1e8F * random.gaussian(); },
        [&](int m, int t) { return t < pilots ? real(m, t) : random.gaussian(); },
        [&](int m, int t) { return t < pilots ? real(m, t) : 0; },
    };
    for (std::size_t kind = 0; kind < junk.size(); ++kind) {
      SCOPED_TRACE(kind);
      EXPECT_EQ(receive_without_allocating(cell, junk[kind]), 0);
    }
    const int decoded = receive_without_allocating(cell, real);
    EXPECT_TRUE(decoded > 0 || config.settings != DetectorSettings{});
  }
}

}  // namespace
}  // namespace gfrx
