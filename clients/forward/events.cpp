#include "clients/forward/events.hpp"

#include <algorithm>
#include <array>
#include <cctype>
#include <limits>

#include <fmt/format.h>
#include <google/protobuf/stubs/strutil.h>
#include <google/protobuf/util/time_util.h>

#include "clients/traffic/json.hpp"
#include "support/text/text.hpp"

namespace gfrx::forward {
namespace {

using cli::Json;

constexpr std::size_t longest_name = 64;

std::string rfc3339(std::chrono::system_clock::time_point time) {
  using google::protobuf::util::TimeUtil;
  const auto since_1970 = std::chrono::floor<std::chrono::microseconds>(time.time_since_epoch());
  return TimeUtil::ToString(TimeUtil::MicrosecondsToTimestamp(since_1970.count()));
}

std::string device_eui(std::uint32_t device) { return fmt::format("{:016x}", device); }

/// The output function of SplitMix64: each bit of the result depends on every bit of `x`.
std::uint64_t scramble(std::uint64_t x) {
  x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9;
  x = (x ^ x >> 27) * 0x94D049BB133111EB;
  return x ^ x >> 31;
}

/// A UUID of version 8 that hashes what identifies the packet, so that every forwarder and every
/// replica gives the same one. Without a stream id, only the daemon's own numbers identify it.
std::string deduplication_id(const v1::Packet& packet) {
  std::array<std::uint64_t, 2> hash = {1, 2};
  const auto absorb = [&hash](std::uint64_t value) {
    hash[0] = scramble(hash[0] ^ value) + hash[1];
    hash[1] = scramble(hash[1] + hash[0]);
  };
  absorb(packet.stream_id());
  absorb(packet.cell_id());
  absorb(packet.slot());
  absorb(packet.device_id());
  if (packet.stream_id() == 0) {
    absorb(packet.epoch());
    absorb(packet.sequence());
    absorb(packet.cell_sequence());
  }
  for (const char byte : packet.payload()) {
    absorb(static_cast<unsigned char>(byte));
  }
  return fmt::format("{:08x}-{:04x}-8{:03x}-{:04x}-{:012x}", hash[0] >> 32, hash[0] >> 16 & 0xFFFF,
                     hash[0] & 0xFFF, 0x8000 | hash[1] >> 50, hash[1] & 0xFFFF'FFFF'FFFF);
}

Json reception(const v1::Packet& packet) {
  Json fields = {{"snr", cli::shortest(packet.snr_db())}};
  if (packet.has_delay_us()) {
    fields["delayUs"] = cli::shortest(packet.delay_us());
  }
  if (packet.has_carrier_offset_hz()) {
    fields["carrierOffsetHz"] = cli::shortest(packet.carrier_offset_hz());
  }
  if (packet.has_carrier_offset_degrees()) {
    fields["carrierOffsetDegrees"] = cli::shortest(packet.carrier_offset_degrees());
  }
  return fields;
}

}  // namespace

Events::Events(std::string prefix, std::string name, std::string packet_topic)
    : prefix_(std::move(prefix)), name_(std::move(name)), packet_topic_(std::move(packet_topic)) {
  const auto fits_name = [](unsigned char c) {
    return std::isalnum(c) != 0 || c == '-' || c == '_';
  };
  if (name_.empty() || name_.size() > longest_name || !std::ranges::all_of(name_, fits_name)) {
    throw std::invalid_argument(
        fmt::format("--name: expected 1 to {} letters, digits, - and _, received {}", longest_name,
                    in_quotes(name_)));
  }
  constexpr const char* rule = "a topic must be UTF-8 text without + and #, and not begin with $";
  if (!is_topic(prefix_) || prefix_.starts_with('$') || !is_topic(stats({}).topic)) {
    throw std::invalid_argument(fmt::format("--prefix {}: {}", in_quotes(prefix_), rule));
  }
  constexpr std::uint32_t widest = std::numeric_limits<std::uint32_t>::max();
  const std::string topic = topic_for(widest, widest);
  if (!is_topic(topic) || topic.starts_with('$')) {
    throw std::invalid_argument(fmt::format("--topic {}: {}", in_quotes(packet_topic_), rule));
  }
}

std::string Events::topic_for(std::uint32_t cell, std::uint32_t device) const {
  std::string topic;
  for (std::string_view rest = packet_topic_; !rest.empty();) {
    const std::size_t length = rest.starts_with('{') ? std::min(rest.find('}'), rest.size() - 1) + 1
                                                     : std::min(rest.find('{'), rest.size());
    const std::string_view part = rest.substr(0, length);
    if (part == "{prefix}") {
      topic += prefix_;
    } else if (part == "{cell}" || part == "{device}") {
      topic += std::to_string(part == "{cell}" ? cell : device);
    } else if (part == "{dev_eui}") {
      topic += device_eui(device);
    } else if (part.starts_with('{')) {
      throw std::invalid_argument(
          "--topic: expected {prefix}, {cell}, {device} or {dev_eui}, received " + in_quotes(part));
    } else {
      topic += part;
    }
    rest.remove_prefix(length);
  }
  return topic;
}

MqttMessage Events::up(const Uplink& uplink) const {
  const v1::Packet& packet = uplink.packet;
  std::string data;
  const std::optional<Reading>& reading = uplink.reading;
  google::protobuf::Base64Escape(
      reading ? std::string(reading->bytes.begin(), reading->bytes.end()) : packet.payload(),
      &data);
  Json fields;
  fields["deduplicationId"] = deduplication_id(packet);
  fields["time"] = rfc3339(uplink.time);
  fields["deviceInfo"]["devEui"] = device_eui(packet.device_id());
  if (reading) {
    fields["fCnt"] = reading->counter;
  }
  fields["data"] = std::move(data);
  fields["rxInfo"].push_back(reception(packet));
  fields["cell"] = packet.cell_id();
  fields["device"] = packet.device_id();
  fields["slot"] = packet.slot();
  fields["streamId"] = cli::hex_id(packet.stream_id());
  return {topic_for(packet.cell_id(), packet.device_id()), fields.dump()};
}

MqttMessage Events::state(bool online) const {
  const Json fields = {{"name", name_}, {"state", online ? "ONLINE" : "OFFLINE"}};
  return {fmt::format("{}/forwarder/{}/state/conn", prefix_, name_), fields.dump(), true};
}

MqttMessage Events::stats(const Counts& counts) const {
  Json fields = {{"name", name_},
                 {"time", rfc3339(std::chrono::system_clock::now())},
                 {"received", counts.received},
                 {"forwarded", counts.forwarded},
                 {"pending", counts.pending()},
                 {"dropped", counts.dropped},
                 {"refused", counts.refused},
                 {"missed", counts.missed}};
  if (counts.seals) {
    fields["forged"] = counts.seals->forged;
    fields["repeated"] = counts.seals->repeated;
    fields["replayed"] = counts.seals->replayed;
    fields["unusable"] = counts.seals->unusable;
  }
  return {fmt::format("{}/forwarder/{}/event/stats", prefix_, name_), fields.dump()};
}

}  // namespace gfrx::forward
