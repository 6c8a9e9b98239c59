#include "service/storage/state_file.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <fstream>
#include <iterator>
#include <system_error>

#include <gfrx/state.pb.h>

#include "detectors/air/crc.hpp"
#include "service/system/log.hpp"

namespace gfrx::service {
namespace {

constexpr std::string_view state_magic = "gfrx-state ";
constexpr int state_version = 1;

std::string first_line(std::string_view body) {
  const std::span bytes(reinterpret_cast<const std::uint8_t*>(body.data()), body.size());
  return fmt::format("{}{} {} {:06x}\n", state_magic, state_version, body.size(), crc24(bytes));
}

void write_device(state::Device& message, const LearnedState::Device& device) {
  message.set_id(device.id);
  message.set_active_slots(device.active_slots);
  message.set_watched_slots(device.watched_slots);
  message.set_gain_weight(device.gain_weight);
  message.set_packets(device.estimate.packets);
  if (device.estimate.gain) {
    message.set_gain(*device.estimate.gain);
  }
  if (device.estimate.offset) {
    message.set_offset(*device.estimate.offset);
  }
  if (device.estimate.last_active_slot) {
    message.set_last_active_slot(*device.estimate.last_active_slot);
  }
}

LearnedState::Device read_device(const state::Device& message) {
  const auto given = [](bool present, auto value) {
    return present ? std::optional(value) : std::nullopt;
  };
  return {message.id(),
          message.active_slots(),
          message.watched_slots(),
          message.gain_weight(),
          {.gain = given(message.has_gain(), message.gain()),
           .offset = given(message.has_offset(), message.offset()),
           .last_active_slot = given(message.has_last_active_slot(), message.last_active_slot()),
           .packets = message.packets()}};
}

bool synchronise(const std::filesystem::path& path) {
  const int file = open(path.c_str(), O_RDONLY | O_CLOEXEC);
  return file >= 0 && (fsync(file) | close(file)) == 0;
}

}  // namespace

std::string encode_state(const LearnedCells& cells) {
  state::Cells message;
  for (const auto& [id, learned] : cells) {
    state::Cell& cell = *message.add_cells();
    cell.set_id(id);
    cell.set_slots(learned.slots);
    cell.set_noise_variance(learned.noise_variance);
    cell.set_offset_power(learned.offset_power);
    for (const AntennaReport& report : learned.antennas) {
      state::Antenna& antenna = *cell.add_antennas();
      antenna.set_power(report.power);
      antenna.set_noise_variance(report.noise_variance);
      antenna.set_dc_power(report.dc_power);
      antenna.set_clipped_share(report.clipped_share);
    }
    for (const LearnedState::Device& device : learned.devices) {
      write_device(*cell.add_devices(), device);
    }
  }
  const std::string body = message.SerializeAsString();
  return first_line(body) + body;
}

LearnedCells decode_state(std::string_view bytes) {
  if (!bytes.starts_with(state_magic)) {
    throw std::invalid_argument("it is not a state file");
  }
  if (!bytes.starts_with(fmt::format("{}{} ", state_magic, state_version))) {
    throw std::invalid_argument(fmt::format("its version is not {}", state_version));
  }
  const std::string_view body = bytes.substr(bytes.find('\n') + 1);
  state::Cells message;
  if (!bytes.starts_with(first_line(body)) ||
      !message.ParseFromArray(body.data(), static_cast<int>(body.size()))) {
    throw std::invalid_argument("its length or its checksum is wrong");
  }
  LearnedCells cells;
  for (const state::Cell& cell : message.cells()) {
    LearnedState& learned = cells[cell.id()];
    learned.slots = cell.slots();
    learned.noise_variance = cell.noise_variance();
    learned.offset_power = cell.offset_power();
    for (const state::Antenna& antenna : cell.antennas()) {
      learned.antennas.push_back(
          {antenna.power(), antenna.noise_variance(), antenna.dc_power(), antenna.clipped_share()});
    }
    std::ranges::transform(cell.devices(), std::back_inserter(learned.devices), read_device);
  }
  return cells;
}

LearnedCells load_state(const std::filesystem::path& file) {
  std::error_code error;
  if (!std::filesystem::is_regular_file(file, error)) {
    return {};
  }
  try {
    std::ifstream stream(file, std::ios::binary);
    if (!stream) {
      throw std::invalid_argument(std::system_category().message(errno));
    }
    LearnedCells cells = decode_state(std::string(std::istreambuf_iterator<char>(stream), {}));
    log::info("restored what {} cell{} had learned from {}", cells.size(),
              cells.size() == 1 ? "" : "s", file.string());
    return cells;
  } catch (const std::exception& cause) {
    const std::string aside = file.string() + ".damaged";
    std::filesystem::rename(file, aside, error);
    log::warning("cannot use state_file {}: {}; {}, and learning starts afresh", file.string(),
                 cause.what(), error ? "it cannot be moved" : "it is now " + aside);
    return {};
  }
}

void store_state(const std::filesystem::path& file, const LearnedCells& cells) {
  std::error_code ignored;
  if (exists(file, ignored) && !is_regular_file(file, ignored)) {
    log::error("cannot write state_file {}: it is not a regular file", file.string());
    return;
  }
  const std::filesystem::path draft = file.string() + ".new";
  std::ofstream stream(draft, std::ios::binary);
  stream << encode_state(cells);
  stream.close();
  if (!stream || !synchronise(draft) || std::rename(draft.c_str(), file.c_str()) != 0) {
    log::error("cannot write state_file {}: {}", file.string(),
               std::system_category().message(errno));
    std::filesystem::remove(draft, ignored);
    return;
  }
  synchronise(file.parent_path());
}

}  // namespace gfrx::service
