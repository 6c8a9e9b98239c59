#include "clients/town/fleet.hpp"

#include <fmt/core.h>

#include <atomic>
#include <future>

namespace gfrx::town {
namespace {

/// A device is built to search so much further than its crystal's tolerance.
constexpr int spare_ppm = 5;

/// Devices move freely among open cells that are alike to them.
bool interchangeable(const Cell& a, const Cell& b) {
  return a.device_count() == 0 && b.device_count() == 0 && a.payload_bytes() == b.payload_bytes() &&
         a.config().receipts == b.config().receipts;
}

/// Cubic metres of water, as text. A short payload keeps its last digits.
Bytes meter_reading(const Cell& cell, std::uint32_t id, std::size_t index) {
  const std::string text = fmt::format("{}.{:03}", id % 900 + 100 + index / 1000, index % 1000);
  const std::size_t room = cell.payload_bytes() - (is_sealed(cell) ? seal_overhead_bytes : 0);
  Bytes value(text.end() - static_cast<int>(std::min(room, text.size())), text.end());
  value.resize(is_sealed(cell) ? value.size() : room, ' ');
  return value;
}

}  // namespace

bool is_sealed(const Cell& cell) { return cell.payload_bytes() >= int{seal_overhead_bytes}; }

struct Fleet::Busy {
  struct Sent {
    std::uint32_t cell_id;
    std::uint64_t last_slot;
    PacketRecord record;
  };

  int index;
  Installation installation;
  Random random;
  AesKey key;
  std::uint32_t* stored_counter;
  GfrxMeterSettings settings{};
  GfrxMeter meter{};
  std::vector<std::size_t> readings = {};  ///< The first is under way.
  std::uint64_t wake_frame = 0;
  int missed_beacons = 0;
  std::optional<Sent> sent = {};  ///< In this frame.

  static int encrypt(void* context, std::uint8_t* block) {
    AesBlock plain;
    std::copy_n(block, plain.size(), plain.begin());
    std::ranges::copy(encrypt_block(static_cast<Busy*>(context)->key, plain), block);
    return 0;
  }
  static int store(void* context, std::uint32_t counter) {
    *static_cast<Busy*>(context)->stored_counter = counter;
    return 0;
  }
};

Fleet::Fleet(const Plan& plan, const BeaconFormat& format, const AesKey& network_key,
             Ledger& ledger)
    : plan_(plan),
      format_(format),
      network_key_(network_key),
      ledger_(ledger),
      network_(*plan.cells.front(),
               static_cast<int>(std::ceil(plan.environment.crystal_ppm)) + spare_ppm),
      addresses_(deal_addresses(plan)),
      counters_(addresses_.size()) {
  for (const auto& home : plan.cells) {
    Choice& choice = choices_.emplace_back();
    for (const auto& cell : plan.cells) {
      if (cell == home || interchangeable(*cell, *home)) {
        choice.cells.push_back(cell.get());
        choice.uplinks.push_back(device_uplink(*cell));
      }
    }
  }
  for (const Address& address : addresses_) {
    ledger.devices.emplace_back().id = address.id;
  }
  for (int thread = 0; thread < plan.threads; ++thread) {
    radios_.emplace_back(plan, format, network_.get());
  }
}

Fleet::~Fleet() = default;

void Fleet::take_reading(int device, double time_s) {
  const Address& address = addresses_[device];
  const Cell& cell = *plan_.cells[address.cell];
  const std::size_t index = ledger_.readings.size();
  ReadingRecord& reading = ledger_.readings.emplace_back();
  reading.device = device;
  reading.taken_s = time_s;
  reading.value = meter_reading(cell, address.id, index);
  reading.wants_receipt = plan_.receipts && cell.config().receipts;

  std::unique_ptr<Busy>& busy = busy_[device];
  if (busy) {
    busy->readings.push_back(index);
    return;
  }
  busy = std::make_unique<Busy>(
      Busy{device, draw_installation(plan_, format_, device), generator(plan_, Draw::radio, index),
           derive_device_key(network_key_, address.id), &counters_[device]});
  GfrxMeterSettings& settings = busy->settings;
  settings.network = &network_.get();
  settings.uplinks = choices_[address.cell].uplinks.data();
  settings.uplink_count = choices_[address.cell].uplinks.size();
  settings.id = address.id;
  settings.least_power_cdbm = static_cast<std::int16_t>(100 * plan_.environment.least_power_dbm);
  settings.most_power_cdbm = static_cast<std::int16_t>(100 * plan_.environment.most_power_dbm);
  settings.wants_receipts = reading.wants_receipt ? 1 : 0;
  settings.most_tries = static_cast<std::uint16_t>(plan_.most_tries);
  settings.encrypt = is_sealed(cell) ? Busy::encrypt : nullptr;
  settings.store_counter = Busy::store;
  settings.context = busy.get();
  require_ok(gfrx_start_meter(&busy->meter, &settings, counters_[device],
                              static_cast<std::uint32_t>(busy->random())));
  busy->readings.push_back(index);
  begin_reading(*busy);
}

void Fleet::begin_reading(Busy& device) {
  const Bytes& value = ledger_.readings[device.readings.front()].value;
  require_ok(gfrx_meter_submit(&device.meter, value.data(), value.size()));
  device.missed_beacons = 0;
}

void Fleet::run(const Frame& frame, MastAntennas& mast) {
  std::vector<Busy*> awake;
  for (const auto& [index, device] : busy_) {
    if (device->wake_frame <= frame.index) {
      awake.push_back(device.get());
    }
  }
  std::atomic<std::size_t> next = 0;
  std::vector<std::future<void>> threads;
  for (std::size_t thread = 0; thread < std::min(radios_.size(), awake.size()); ++thread) {
    threads.push_back(std::async(std::launch::async, [&, thread] {
      for (std::size_t index = next++; index < awake.size(); index = next++) {
        wake(*awake[index], frame, radios_[thread], mast);
      }
    }));
  }
  for (auto& thread : threads) {
    thread.get();
  }

  for (Busy* device : awake) {
    const GfrxMeter& meter = device->meter;
    if (const auto sent = std::exchange(device->sent, {})) {
      ledger_.note_sent(sent->cell_id, sent->last_slot, device->settings.id,
                        Bytes(meter.payload, meter.payload + meter.payload_bytes), sent->record);
    }
    if (meter.state == gfrx_meter_idle) {
      ledger_.readings[device->readings.front()].finished = true;
      device->readings.erase(device->readings.begin());
      if (device->readings.empty()) {
        busy_.erase(int{device->index});
        continue;
      }
      begin_reading(*device);
    }
    device->wake_frame = frame.index + meter.wait_frames;
  }
}

void Fleet::wake(Busy& device, const Frame& frame, DeviceRadio& radio, MastAntennas& mast) {
  const Installation& installation = device.installation;
  const Listening listening = radio.listen(installation, frame.beacon, device.random);
  ReadingRecord& reading = ledger_.readings[device.readings.front()];
  reading.listening_s += static_cast<float>(listening.seconds);
  if (DeviceRecord& record = ledger_.devices[device.index]; !record.covered) {
    record = {record.id, static_cast<float>(installation.site.distance_m),
              static_cast<float>(installation.site.bearing_degrees),
              static_cast<float>(installation.beacon_dbm), listening.beacon.has_value()};
  }

  if (!listening.beacon) {
    gfrx_meter_missed(&device.meter);
    if (++device.missed_beacons == most_missed_beacons) {
      gfrx_meter_cancel(&device.meter);
    }
    return;
  }
  device.missed_beacons = 0;
  gfrx_meter_hear(&device.meter, &*listening.beacon, listening.full_scale_cdbm);
  if (device.meter.outcome == gfrx_receipted) {
    reading.receipt_s = listening.crystal.origin_s + listening.seconds;
  } else if (device.meter.state == gfrx_meter_sending) {
    send(device, frame, listening, radio, mast);
  }
}

void Fleet::send(Busy& device, const Frame& frame, const Listening& listening, DeviceRadio& radio,
                 MastAntennas& mast) {
  const Choice& choice = choices_[addresses_[device.index].cell];
  const Cell& cell = *choice.cells[device.meter.uplink - choice.uplinks.data()];
  const Sending sending = radio.send(device.installation, listening, device.meter, cell,
                                     device.random, mast, frame.mast_crystal);
  ReadingRecord& reading = ledger_.readings[device.readings.front()];
  ++reading.tries;
  reading.sending_s += static_cast<float>(sending.seconds);

  const std::uint64_t end_slot = device.meter.burst.slot + cell.slots_per_packet();
  const int frame_slots = format_.beacon().frame_slots;
  const double frames = static_cast<double>(frame.index) +
                        static_cast<double>(end_slot - frame.number * frame_slots) / frame_slots;
  device.sent = {cell.config().id,
                 end_slot - 1,
                 {device.readings.front(), frames * format_.frame_seconds(),
                  static_cast<float>(sending.power_dbm), static_cast<float>(sending.arrival_dbm)}};
  gfrx_meter_sent(&device.meter);
}

}  // namespace gfrx::town
