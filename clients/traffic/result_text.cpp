#include "clients/traffic/result_text.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "clients/traffic/json.hpp"

namespace gfrx::cli {
namespace {

constexpr const char* packet_columns = "{:>6} {:>10} {:>10} {:>7}  {}\n";
constexpr const char* slot_columns =
    "{:>6} {:>10}  {:<8} {:>6} {:>7} {:>9} {:>9} {:>10} {:>9} {:>8}\n";
constexpr const char* activity_columns = "{:>6} {:>10} {:>9} {:>8} {:>9} {:>12} {:>8} {:>9}\n";

std::string hex(const std::string& bytes) {
  const auto* first = reinterpret_cast<const unsigned char*>(bytes.data());
  return fmt::format("{:02x}", fmt::join(first, first + bytes.size(), ""));
}

std::string fixed(double value, int digits) { return fmt::format("{:.{}f}", value, digits); }

const char* name_of(v1::SlotStatus status) {
  if (status == v1::SLOT_STATUS_OK) {
    return "ok";
  }
  return status == v1::SLOT_STATUS_LATE ? "late" : "invalid";
}

std::string text_of(const CheckedPayload& checked) {
  return {checked.reading.begin(), checked.reading.end()};
}

std::string rows(const v1::Packet& packet, const CheckedPayload* checked = nullptr) {
  std::string text = checked != nullptr ? text_of(*checked) : packet.payload();
  const std::string digits =
      (checked != nullptr ? fmt::format("{:>8}  ", *checked->new_counter) : "") + hex(text);
  std::ranges::replace_if(
      text, [](char c) { return c < ' ' || c > '~'; }, '.');
  // Only cells on a carrier have these, so they get no columns.
  text += packet.has_delay_us() ? fmt::format("  delay {:5.2f} us", packet.delay_us()) : "";
  text += packet.has_carrier_offset_hz()
              ? fmt::format("  offset {:6.1f} Hz", packet.carrier_offset_hz())
              : "";
  return fmt::format(packet_columns, packet.cell_id(), packet.slot(), packet.device_id(),
                     fixed(packet.snr_db(), 1), digits + "  " + text);
}

std::string rows(const v1::SlotResult& slot) {
  const auto active = [](const auto& device) { return device.activity_probability() > 0.5F; };
  return fmt::format(slot_columns, slot.cell_id(), slot.slot(), name_of(slot.status()),
                     std::ranges::count_if(slot.devices(), active) + slot.undecoded_signatures() +
                         slot.unlisted_packets(),
                     std::ranges::count_if(slot.devices(), &v1::DeviceResult::has_payload),
                     fmt::format("{:.3g}", slot.noise_variance()),
                     fixed(1e-6 * static_cast<double>(slot.queue_ns()), 3),
                     fixed(1e-6 * static_cast<double>(slot.process_ns()), 3),
                     slot.undecoded_signatures(), slot.unlisted_packets());
}

std::string rows(const v1::ActivityReport& report) {
  std::string text;
  for (const v1::DeviceActivity& device : report.devices()) {
    text += fmt::format(
        activity_columns, report.cell_id(), device.device_id(), fixed(device.activity(), 4),
        device.has_gain_db() ? fixed(device.gain_db(), 1) : "-", device.packets(),
        device.has_last_active_slot() ? std::to_string(device.last_active_slot()) : "-",
        device.has_delay_us() ? fixed(device.delay_us(), 2) : "-",
        device.has_carrier_offset_hz() ? fixed(device.carrier_offset_hz(), 1) : "-");
  }
  return text;
}

void add_timing(Json& fields, const auto& message) {
  if (message.has_carrier_offset_degrees()) {
    fields["carrier_offset_degrees"] = shortest(message.carrier_offset_degrees());
  }
  if (message.has_carrier_offset_hz()) {
    fields["carrier_offset_hz"] = shortest(message.carrier_offset_hz());
  }
  if (message.has_delay_us()) {
    fields["delay_us"] = shortest(message.delay_us());
  }
}

Json place_of(const char* type, const auto& message) {
  Json fields;
  fields["type"] = type;
  fields["cell"] = message.cell_id();
  fields["slot"] = message.slot();
  fields["sequence"] = message.sequence();
  fields["stream_id"] = hex_id(message.stream_id());
  fields["epoch"] = hex_id(message.epoch());
  return fields;
}

Json fields_of(const v1::DeviceResult& device) {
  Json fields;
  fields["device"] = device.device_id();
  fields["activity_probability"] = shortest(device.activity_probability());
  fields["snr_db"] = shortest(device.snr_db());
  add_timing(fields, device);
  if (device.has_payload()) {
    fields["payload"] = hex(device.payload());
  }
  return fields;
}

Json fields_of(const v1::DeviceActivity& device) {
  Json fields;
  fields["device"] = device.device_id();
  fields["activity"] = shortest(device.activity());
  fields["packets"] = device.packets();
  if (device.has_gain_db()) {
    fields["gain_db"] = shortest(device.gain_db());
  }
  if (device.has_last_active_slot()) {
    fields["last_active_slot"] = device.last_active_slot();
  }
  add_timing(fields, device);
  return fields;
}

Json devices_of(const auto& message) {
  Json devices = Json::array();
  for (const auto& device : message.devices()) {
    devices.push_back(fields_of(device));
  }
  return devices;
}

Json fields_of(const v1::Packet& packet) {
  Json fields = place_of("packet", packet);
  fields["device"] = packet.device_id();
  fields["payload"] = hex(packet.payload());
  fields["snr_db"] = shortest(packet.snr_db());
  add_timing(fields, packet);
  if (packet.has_cell_sequence()) {
    fields["cell_sequence"] = packet.cell_sequence();
  }
  return fields;
}

Json fields_of(const v1::SlotResult& slot) {
  Json fields = place_of("slot", slot);
  fields["status"] = name_of(slot.status());
  fields["cut_short"] = slot.cut_short();
  fields["noise_variance"] = shortest(slot.noise_variance());
  fields["queue_ns"] = slot.queue_ns();
  fields["process_ns"] = slot.process_ns();
  fields["undecoded_signatures"] = slot.undecoded_signatures();
  fields["unlisted_packets"] = slot.unlisted_packets();
  fields["devices"] = devices_of(slot);
  return fields;
}

Json fields_of(const v1::ActivityReport& report) {
  Json fields;
  fields["type"] = "activity";
  fields["cell"] = report.cell_id();
  fields["slots_observed"] = report.slots_observed();
  fields["devices_known"] = std::max<std::uint64_t>(report.devices_known(), report.devices_size());
  fields["devices"] = devices_of(report);
  return fields;
}

/// To `fields` if it has a payload, which takes the first of `readings`.
void add_reading(Json& fields, Readings& readings) {
  if (!readings.empty() && fields.contains("payload")) {
    fields["counter"] = *readings.front().new_counter;
    fields["reading"] = hex(text_of(readings.front()));
    readings = readings.subspan(1);
  }
}

}  // namespace

std::string table_heading(std::string_view topic, bool sealed) {
  if (topic == "packet") {
    return fmt::format(packet_columns, "cell", "slot", "device", "SNR dB",
                       sealed ? " counter  reading" : "payload");
  }
  return topic == "slot" ? fmt::format(slot_columns, "cell", "slot", "status", "active", "packets",
                                       "noise", "queue ms", "process ms", "undecoded", "unlisted")
                         : fmt::format(activity_columns, "cell", "device", "activity", "gain dB",
                                       "packets", "last active", "delay us", "offset Hz");
}

std::string table_rows(const client::Result& result, Readings readings) {
  if (const auto* packet = std::get_if<v1::Packet>(&result); packet && !readings.empty()) {
    return rows(*packet, &readings.front());
  }
  return std::visit([](const auto& message) { return rows(message); }, result);
}

std::string json_line(const client::Result& result, Readings readings) {
  Json fields = std::visit([](const auto& message) { return fields_of(message); }, result);
  add_reading(fields, readings);
  if (fields.contains("devices")) {
    for (Json& device : fields["devices"]) {
      add_reading(device, readings);
    }
  }
  return fields.dump() + '\n';
}

}  // namespace gfrx::cli
