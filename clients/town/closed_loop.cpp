#include "clients/town/closed_loop.hpp"

#include <algorithm>

#include "simulator/town/converter.hpp"

namespace gfrx::town {
namespace {

/// The mast is on the air for a frame before the first reading is taken.
constexpr std::uint64_t first_reading_frame = 1;
/// The spread of the beacon's leakage among the mast's antennas.
constexpr double leakage_spread_db = 3;
/// A frame's last samples wait for the next, since its beacon may ring so far ahead of itself.
constexpr int held_samples = 16;

AesKey draw_key(Random& random) {
  AesKey key;
  std::ranges::generate(key, [&random] { return static_cast<std::uint8_t>(random()); });
  return key;
}

Paths draw_leakage(int antennas, Random& random) {
  Paths paths{{0}, {}};
  for (int antenna = 0; antenna < antennas; ++antenna) {
    const auto gain = static_cast<float>(amplitude_of(leakage_spread_db * random.uniform(-1, 1)));
    paths.gains.push_back(gain * random.phase());
  }
  return paths;
}

double draw_gap_s(const Plan& plan, Random& random) {
  return plan.wake ? 0 : -std::log(1 - random.uniform()) / plan.readings_a_second();
}

}  // namespace

ClosedLoop::ClosedLoop(const Plan& plan, Decoding& decoding, Watcher watcher)
    : plan_(plan),
      decoding_(decoding),
      watcher_(std::move(watcher)),
      format_(*plan.cells.front()),
      network_random_(generator(plan, Draw::network)),
      network_key_(plan.network_key.value_or(draw_key(network_random_))),
      first_frame_(network_random_.below(BeaconHeader::frames / 2)),
      shaper_(format_),
      receipts_(format_, first_frame_),
      traffic_random_(generator(plan, Draw::traffic)),
      next_reading_s_(start_s(first_reading_frame) + draw_gap_s(plan, traffic_random_)),
      fleet_(plan, format_, network_key_, ledger_),
      mast_crystal_{-format_.frame_seconds() * network_random_.uniform(0.1, 0.3),
                    1e-6 * plan.environment.mast_crystal_ppm},
      leakage_(draw_leakage(plan.cells.front()->antennas(), network_random_)),
      antennas_(plan.cells.front()->antennas(), generator(plan, Draw::mast_noise)),
      front_end_(plan.cell_pointers(), {}, log_, [this](CutSlot& slot) { decode(slot); }),
      seals_(network_key_) {}

double ClosedLoop::start_s(std::uint64_t frame) const {
  return static_cast<double>(frame) * format_.frame_seconds();
}

double ClosedLoop::last_reading_s() const {
  return start_s(first_reading_frame) + (plan_.wake ? 0 : plan_.duration_s);
}

/// The last readings are taken just before a beacon, and have their first try in its frame.
bool ClosedLoop::is_closing() const {
  return ledger_.seconds > last_reading_s() + format_.frame_seconds() / 2;
}

bool ClosedLoop::done() const {
  return is_closing() && (fleet_.idle() || ledger_.seconds >= last_reading_s() + plan_.patience_s);
}

void ClosedLoop::run_frame() {
  const std::uint64_t index = ledger_.frames;
  const std::uint64_t number = first_frame_ + index;
  std::vector<std::uint32_t> receipts = receipts_.take(number);
  const int each = format_.receipts_a_packet();
  const auto slots = 2 + (std::ssize(receipts) + each - 1) / each;
  ledger_.beacon_s +=
      format_.frame_seconds() * static_cast<double>(slots) / format_.beacon().frame_slots;

  const std::vector<Complex> samples = shaper_.samples(number, std::move(receipts));
  const Burst beacon{{start_s(index), 0}, 0, samples};
  // Unit symbols stand as far over the noise in their band as their samples' scale over its RMS.
  RadioLink leak(plan_.carrier(), beacon, leakage_,
                 noise_steps * amplitude_of(plan_.environment.leakage_db), mast_crystal_);
  antennas_.add(leak);

  take_readings(start_s(index));
  fleet_.run({index, number, beacon, mast_crystal_}, antennas_);
  receive(start_s(index + 1) - held_samples / plan_.carrier().sample_rate);
  deliver(decoding_.settle());
  ledger_.seconds = start_s(++ledger_.frames);
}

void ClosedLoop::finish() {
  receive(ledger_.seconds + format_.frame_seconds() / format_.beacon().frame_slots / 2);
  front_end_.drain();
  deliver(decoding_.settle());
}

/// The devices take their turns, so that each has the plan's interval as its mean, and the times
/// are those of a Poisson process.
void ClosedLoop::take_readings(double until_s) {
  until_s = std::min(until_s, last_reading_s());
  ledger_.taking_s = std::max(0.0, until_s - start_s(first_reading_frame));
  const std::size_t most = plan_.wake ? plan_.devices : SIZE_MAX;
  while (next_reading_s_ <= until_s && ledger_.readings.size() < most) {
    fleet_.take_reading(static_cast<int>(ledger_.readings.size() % plan_.devices), next_reading_s_);
    next_reading_s_ += draw_gap_s(plan_, traffic_random_);
  }
}

void ClosedLoop::receive(double until_s) {
  const double rate = plan_.carrier().sample_rate;
  const auto end = static_cast<std::int64_t>(mast_crystal_.sample(until_s, rate));
  while (received_ < end) {
    const auto position = static_cast<std::uint64_t>(received_) * leakage_.antennas();
    received_ = std::min(end, received_ + format_.slot_samples());
    front_end_.push(position, antennas_.take(received_));
    const double time_s = mast_crystal_.time_s(static_cast<double>(received_), rate);
    deliver(decoding_.poll(time_s, front_end_, log_));
  }
}

void ClosedLoop::decode(CutSlot& slot) {
  const Cell& cell = *plan_.cells[slot.cell];
  const std::uint64_t period = cell.slots_per_packet();
  const std::uint64_t last_slot = slot.number / period * period + period - 1;
  if (!plan_.skips_closing_silence || !is_closing() ||
      ledger_.awaits(cell.config().id, last_slot)) {
    decoding_.push(slot);
  }
}

void ClosedLoop::deliver(const std::vector<HeardPacket>& packets) {
  for (const HeardPacket& packet : packets) {
    const Cell& cell = **std::ranges::find_if(
        plan_.cells, [&packet](const auto& each) { return each->config().id == packet.cell_id; });
    if (plan_.receipts && cell.config().receipts) {
      receipts_.add(packet.slot, receipt_of(packet.device_id, packet.payload));
    }
    std::optional<Bytes> reading = packet.payload;
    if (is_sealed(cell)) {
      CheckedPayload checked =
          seals_.check({packet.device_id, packet.cell_id, packet.slot}, packet.payload);
      const bool fresh = checked.verdict == SealVerdict::fresh;
      reading = fresh ? std::optional(std::move(checked.reading)) : std::nullopt;
    }
    ledger_.note_heard(packet, reading);
    if (reading && watcher_) {
      watcher_(packet, *reading);
    }
  }
  ledger_.receipts = receipts_.counts();
  ledger_.heard_beacons = log_.beacons;
}

}  // namespace gfrx::town
