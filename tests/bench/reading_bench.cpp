// From bytes to runs, for a millisecond of 16 antennas at 1.92 MS/s.
#include <benchmark/benchmark.h>

#include <cstring>
#include <string>

#include "support/formats/gnuradio_stream.hpp"
#include "support/formats/raw_reader.hpp"

namespace gfrx {
namespace {

constexpr SlotShape read_shape{16, 168};
constexpr std::size_t values_in_a_millisecond = std::size_t{16} * 1920;

/// The same bytes for ever, as from the page cache.
class EndlessStream final : public PiecewiseStream {
  std::span<char> next_piece(std::size_t /*wanted*/) override { return bytes_; }

  std::string bytes_ = std::string(1 << 18, '\x3C');
};

void read_file(benchmark::State& state, Component component) {
  RecordingInfo info;
  info.type = {component};
  const auto recording =
      open_raw({"endless", std::make_unique<EndlessStream>(), UINT64_MAX}, read_shape, info);
  Run run;
  std::size_t values = 0;
  while (state.KeepRunning()) {
    for (; values < values_in_a_millisecond && recording->read(run); values += run.values.size()) {
      benchmark::DoNotOptimize(run.values.data());
    }
    values -= values_in_a_millisecond;
  }
}

/// With tags, so that I and Q need not be checked for their pairing.
void read_messages(benchmark::State& state, Component component) {
  const SampleType type{component};
  GnuRadioStream stream(type, read_shape,
                        [](Run& run) { benchmark::DoNotOptimize(run.values.data()); });
  constexpr std::size_t offset_at = 3;
  constexpr std::size_t header_bytes = 19;
  std::string message = "\xF0\x5F\x01";
  message.resize(header_bytes);
  message.append(values_in_a_millisecond * type.bytes(), '\x3C');
  for (std::uint64_t offset = 0; state.KeepRunning(); offset += values_in_a_millisecond) {
    std::memcpy(&message[offset_at], &offset, sizeof offset);
    stream.push(message);
  }
}

BENCHMARK_CAPTURE(read_file, cf32, Component::f32);
BENCHMARK_CAPTURE(read_file, ci16, Component::i16);
BENCHMARK_CAPTURE(read_file, ci8, Component::i8);
BENCHMARK_CAPTURE(read_file, cu8, Component::u8);
BENCHMARK_CAPTURE(read_messages, cf32, Component::f32);
BENCHMARK_CAPTURE(read_messages, ci16, Component::i16);
BENCHMARK_CAPTURE(read_messages, ci8, Component::i8);
BENCHMARK_CAPTURE(read_messages, cu8, Component::u8);

}  // namespace
}  // namespace gfrx
