// gfrx_scaling: slots a second through the engine and its pool, by the number of workers. The
// standard scenario at 14 dB, in ci16, without sockets.
#include <algorithm>

#include <fmt/core.h>

#include "proto/encoding.hpp"
#include "service/system/cpus.hpp"
#include "tests/service/engine_rig.hpp"

namespace gfrx::service {
namespace {

constexpr int slots = 1000;
constexpr int repeats = 5;

struct Traffic {
  std::shared_ptr<const Cell> cell = std::make_shared<Cell>(standard_cell());
  v1::SlotBatch header = header_for(*cell, 0, slots);
  std::vector<std::byte> bytes;
};

Traffic make_traffic() {
  Traffic traffic;
  const TrafficSource source(*traffic.cell, {});
  const SampleEncoding encoding{SampleFormat::ci16, SampleLayout::antenna_major, 32};
  const auto size = slot_bytes(encoding.format, traffic.cell->antennas(), traffic.cell->symbols());
  traffic.bytes.resize(slots * size);
  for (int slot = 0; slot < slots; ++slot) {
    encode_samples(std::span(traffic.bytes).subspan(slot * size, size), encoding,
                   source.generate(slot).front().samples);
  }
  set_encoding(traffic.header, encoding);
  traffic.header.set_noise_variance(source.noise_variance());
  return traffic;
}

/// Results are made as for a subscriber, and then only counted.
class CountingRig : public EngineRig {
 public:
  using EngineRig::EngineRig;
  void publish(std::string_view topic, std::string_view /*message*/) override {
    published_packets += topic.starts_with("packet/") ? 1 : 0;
  }
  double published_packets = 0;
};

void measure() {
  const Traffic traffic = make_traffic();
  double alone = 0;
  fmt::print("workers  slots/s  speed-up  packets/slot   (the best of {} runs)\n", repeats);
  for (int workers = 1; workers <= std::max(2, usable_cpus()); workers *= 2) {
    CountingRig rig(workers);
    rig.configure({traffic.cell});
    double best = 0;
    for (int repeat = 0; repeat < repeats; ++repeat) {
      const Time begun = Clock::now();
      rig.offer(traffic.header.SerializeAsString(), traffic.bytes);
      rig.drain();
      best = std::max(best, slots / seconds(Clock::now() - begun));
    }
    alone = workers == 1 ? best : alone;
    fmt::print("{:>7} {:>8.0f} {:>9.2f} {:>13.1f}\n", workers, best, best / alone,
               rig.published_packets / (slots * repeats));
  }
}

}  // namespace
}  // namespace gfrx::service

int main() { gfrx::service::measure(); }
