#include "clients/traffic/result_text.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

namespace gfrx::cli {
namespace {

constexpr const char* packet_columns = "{:>6} {:>10} {:>10} {:>7}  {}\n";
constexpr const char* slot_columns = "{:>6} {:>10}  {:<8} {:>6} {:>7} {:>9} {:>9} {:>10}\n";
constexpr const char* activity_columns = "{:>6} {:>10} {:>9} {:>8} {:>9} {:>12}\n";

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

std::string rows(const v1::Packet& packet) {
  std::string text = packet.payload();
  std::ranges::replace_if(
      text, [](char c) { return c < ' ' || c > '~'; }, '.');
  return fmt::format(packet_columns, packet.cell_id(), packet.slot(), packet.device_id(),
                     fixed(packet.snr_db(), 1), hex(packet.payload()) + "  " + text);
}

std::string rows(const v1::SlotResult& slot) {
  const auto active = [](const auto& device) { return device.activity_probability() > 0.5F; };
  return fmt::format(slot_columns, slot.cell_id(), slot.slot(), name_of(slot.status()),
                     std::ranges::count_if(slot.devices(), active),
                     std::ranges::count_if(slot.devices(), &v1::DeviceResult::has_payload),
                     fmt::format("{:.3g}", slot.noise_variance()),
                     fixed(1e-6 * static_cast<double>(slot.queue_ns()), 3),
                     fixed(1e-6 * static_cast<double>(slot.process_ns()), 3));
}

std::string rows(const v1::ActivityReport& report) {
  std::string text;
  for (const v1::DeviceActivity& device : report.devices()) {
    text += fmt::format(
        activity_columns, report.cell_id(), device.device_id(), fixed(device.activity(), 4),
        device.has_gain_db() ? fixed(device.gain_db(), 1) : "-", device.packets(),
        device.has_last_active_slot() ? std::to_string(device.last_active_slot()) : "-");
  }
  return text;
}

/// JSON has no infinity.
std::string number(float value) { return std::isfinite(value) ? fmt::to_string(value) : "null"; }

std::string member_if(bool present, const char* name, const std::string& value) {
  return present ? fmt::format(R"(,"{}":{})", name, value) : "";
}

std::string offset_member(const auto& message) {
  return member_if(message.has_carrier_offset_degrees(), "carrier_offset_degrees",
                   number(message.carrier_offset_degrees()));
}

/// The ids are text, since many readers of JSON would round a number of 64 bits.
std::string place_members(const auto& message) {
  return fmt::format(R"("cell":{},"slot":{},"sequence":{},"stream_id":"{:016x}","epoch":"{:016x}")",
                     message.cell_id(), message.slot(), message.sequence(), message.stream_id(),
                     message.epoch());
}

std::string json(const v1::DeviceResult& device) {
  return fmt::format(R"({{"device":{},"activity_probability":{},"snr_db":{}{}{}}})",
                     device.device_id(), number(device.activity_probability()),
                     number(device.snr_db()), offset_member(device),
                     member_if(device.has_payload(), "payload", '"' + hex(device.payload()) + '"'));
}

std::string json(const v1::DeviceActivity& device) {
  return fmt::format(R"({{"device":{},"activity":{},"packets":{}{}{}{}}})", device.device_id(),
                     number(device.activity()), device.packets(),
                     member_if(device.has_gain_db(), "gain_db", number(device.gain_db())),
                     member_if(device.has_last_active_slot(), "last_active_slot",
                               std::to_string(device.last_active_slot())),
                     offset_member(device));
}

std::string json_devices(const auto& message) {
  std::string text;
  for (const auto& device : message.devices()) {
    text += (text.empty() ? "" : ",") + json(device);
  }
  return text;
}

std::string json(const v1::Packet& packet) {
  return fmt::format(R"({{"type":"packet",{},"device":{},"payload":"{}","snr_db":{}{}}})",
                     place_members(packet), packet.device_id(), hex(packet.payload()),
                     number(packet.snr_db()), offset_member(packet));
}

std::string json(const v1::SlotResult& slot) {
  return fmt::format(R"({{"type":"slot",{},"status":"{}","cut_short":{},"noise_variance":{},)"
                     R"("queue_ns":{},"process_ns":{},"devices":[{}]}})",
                     place_members(slot), name_of(slot.status()), slot.cut_short(),
                     number(slot.noise_variance()), slot.queue_ns(), slot.process_ns(),
                     json_devices(slot));
}

std::string json(const v1::ActivityReport& report) {
  return fmt::format(R"({{"type":"activity","cell":{},"slots_observed":{},"devices":[{}]}})",
                     report.cell_id(), report.slots_observed(), json_devices(report));
}

}  // namespace

std::string table_heading(std::string_view topic) {
  if (topic == "packet") {
    return fmt::format(packet_columns, "cell", "slot", "device", "SNR dB", "payload");
  }
  return topic == "slot" ? fmt::format(slot_columns, "cell", "slot", "status", "active", "packets",
                                       "noise", "queue ms", "process ms")
                         : fmt::format(activity_columns, "cell", "device", "activity", "gain dB",
                                       "packets", "last active");
}

std::string table_rows(const client::Result& result) {
  return std::visit([](const auto& message) { return rows(message); }, result);
}

std::string json_line(const client::Result& result) {
  return std::visit([](const auto& message) { return json(message) + '\n'; }, result);
}

}  // namespace gfrx::cli
