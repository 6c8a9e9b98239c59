#include "support/config/carrier_keys.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <limits>

#include "detectors/air/limits.hpp"

namespace gfrx {
namespace {

// The limits of a carrier depend on each other, so check_carrier and check_tile state them.
constexpr int any_int = std::numeric_limits<int>::max() / 2;
constexpr double any_number = 1e12;

constexpr std::array tile_keys{"first_subcarrier", "subcarriers", "max_delay_us", "max_offset_hz"};

template <typename T>
T required(const ConfigTable& table, std::string_view key, std::optional<T> value,
           std::string_view where) {
  if (!value) {
    table.refuse(key, fmt::format("is required in {}", where));
  }
  return *std::move(value);
}

std::optional<Beacon> read_beacon(ConfigTable& carrier) {
  if (!carrier.has("beacon")) {
    return std::nullopt;
  }
  ConfigTable table = carrier.table("beacon");
  Beacon beacon;
  const auto read = [&table](std::string_view key, int& value) {
    value = table.integer(key, -any_int, any_int).value_or(value);
  };
  read("frame_slots", beacon.frame_slots);
  read("receipt_slots", beacon.receipt_slots);
  read("first_subcarrier", beacon.first_subcarrier);
  read("subcarriers", beacon.subcarriers);
  read("power_reference_dbm", beacon.power_reference_dbm);
  beacon.seed = table.integer("seed", 0U, limits::seed).value_or(beacon.seed);
  table.finish();
  return beacon;
}

Carrier read_carrier(ConfigTable& table) {
  const auto id = table.integer<std::uint32_t>("id");
  const auto sample_rate = table.number("sample_rate", -any_number, any_number);
  const auto fft_size = table.integer("fft_size", -any_int, any_int);
  const auto prefixes = table.integers("cyclic_prefix", -any_int, any_int);
  const auto frequency = table.number("frequency", -any_number, any_number);
  const auto beacon = read_beacon(table);
  table.finish();
  constexpr std::string_view where = "each [[carrier]]";
  Carrier carrier{required(table, "id", id, where),
                  required(table, "sample_rate", sample_rate, where),
                  required(table, "fft_size", fft_size, where),
                  {},
                  frequency,
                  beacon};
  for (const std::int64_t prefix : required(table, "cyclic_prefix", prefixes, where)) {
    carrier.cyclic_prefix.push_back(static_cast<int>(prefix));
  }
  table.check([&] { check_carrier(carrier); }, fmt::format("carrier {}", carrier.id));
  return carrier;
}

}  // namespace

std::vector<Carrier> read_carriers(std::vector<ConfigTable>& tables) {
  std::vector<Carrier> carriers;
  for (ConfigTable& table : tables) {
    Carrier carrier = read_carrier(table);
    for (std::size_t earlier = 0; earlier < carriers.size(); ++earlier) {
      if (carriers[earlier].id == carrier.id) {
        table.refuse("id", fmt::format("{} is a duplicate of the carrier at {}", carrier.id,
                                       tables[earlier].location("id")));
      }
    }
    carriers.push_back(std::move(carrier));
  }
  return carriers;
}

void declare_tile_keys(ConfigTable& cell) {
  cell.has("carrier");
  for (const char* key : tile_keys) {
    cell.has(key);
  }
}

std::optional<Tile> read_tile_keys(ConfigTable& cell, std::span<const Carrier> carriers) {
  const auto id = cell.integer<std::uint32_t>("carrier");
  if (!id) {
    for (const char* key : tile_keys) {
      if (cell.has(key)) {
        cell.refuse(key, "needs a carrier: add carrier = ID to the cell, and a [[carrier]]");
      }
    }
    return std::nullopt;
  }
  const auto carrier = std::find_if(carriers.begin(), carriers.end(),
                                    [&](const Carrier& each) { return each.id == *id; });
  if (carrier == carriers.end()) {
    cell.refuse("carrier", fmt::format("is {}, but no [[carrier]] has that id", *id));
  }
  constexpr std::string_view where = "a cell that has a carrier";
  Tile tile;
  tile.carrier = *carrier;
  tile.first_subcarrier = required(cell, "first_subcarrier",
                                   cell.integer("first_subcarrier", -any_int, any_int), where);
  tile.subcarriers =
      required(cell, "subcarriers", cell.integer("subcarriers", -any_int, any_int), where);
  tile.max_delay_us = cell.number("max_delay_us", -any_number, any_number);
  tile.max_offset_hz =
      cell.number("max_offset_hz", -any_number, any_number).value_or(tile.max_offset_hz);
  return tile;
}

}  // namespace gfrx
