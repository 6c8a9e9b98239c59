#include "clients/simulator/unsourced.hpp"

#include <fmt/core.h>

#include <array>
#include <bit>
#include <stdexcept>

#include "detectors/air/units.hpp"
#include "simulator/channels/scenario.hpp"

namespace gfrx::cli::unsourced {
namespace {

constexpr int id_bits = 32;
constexpr double search_step_db = 0.25;
constexpr int most_search_steps = 40;

/// How many of a frame's users pick the slot `period`, counted over all frames.
int users_in_slot(const Run& run, int slots, std::uint64_t period) {
  Random random(~run.seed, period / slots);
  int count = 0;
  for (int user = 0; user < run.users; ++user) {
    count += random.below(slots) == static_cast<int>(period % slots) ? 1 : 0;
  }
  return count;
}

/// Linear in the logarithm of the error, to which one error is added so that 0 has one.
double crossing_db(const Point& failing, const Point& meeting) {
  const double one_error = 1 / meeting.tally.per.total();
  const auto height = [&](double error) { return std::log(error + one_error); };
  const double share = (height(failing.error()) - height(target_error)) /
                       (height(failing.error()) - height(meeting.error()));
  return failing.ebn0_db + share * (meeting.ebn0_db - failing.ebn0_db);
}

}  // namespace

// Few long slots allow a code of low rate, and even out the load. But the receiver fails
// once a slot has many more users than the array has antennas.
Shape usual_shape(int users) {
  if (users <= 300) {
    return {.slots = 4, .pilot_symbols = 256};
  }
  if (users <= 600) {
    return {.slots = 7, .pilot_symbols = 128};
  }
  return {.slots = 16, .pilot_symbols = 64};
}

CellConfig cell_for(Shape shape) {
  const int slot_symbols = frame_symbols / shape.slots;
  if (slot_symbols <= shape.pilot_symbols) {
    throw std::invalid_argument(fmt::format("{} slots of {} pilots leave no room for data in {}",
                                            shape.slots, shape.pilot_symbols, frame_symbols));
  }
  const int slot_bits = static_cast<int>(std::bit_width(static_cast<unsigned>(shape.slots))) - 1;
  CellConfig cell = open_cell();
  cell.antennas = antennas;
  cell.pilot_symbols = shape.pilot_symbols;
  cell.data_symbols = slot_symbols - shape.pilot_symbols;
  cell.payload_bytes = (message_bits - id_bits - slot_bits + 7) / 8;
  return cell;
}

double Point::false_alarm_rate() const {
  const auto wrong = static_cast<double>(tally.wrong_payloads);
  return wrong > 0 ? wrong / (tally.per.total() - tally.per.count() + wrong) : 0;
}

Point measure(const Run& run, double ebn0_db) {
  std::vector<Cell> cells;
  const Cell& cell = cells.emplace_back(run.cell);
  const int slots = frame_symbols / cell.symbols();
  TrafficModel traffic;
  traffic.seed = run.seed;
  traffic.strangers = {{.id = 0, .gain = 1, .activity = 1}};
  // At unit gain a user's energy at one antenna is the number of its symbols.
  traffic.noise_variance = cell.symbols() / (message_bits * power_from_db(ebn0_db));
  traffic.active_in = [&](std::uint64_t period) { return users_in_slot(run, slots, period); };
  const TrafficSource source(cell, traffic);

  Knowledge told(cell);
  told.gain = {1};
  told.activity = {static_cast<float>(run.users) /
                   static_cast<float>(slots * cell.pilots().size())};
  const Effort effort{.slots = static_cast<std::uint64_t>(run.frames) * slots,
                      .errors = {},
                      .threads = run.threads};
  return {ebn0_db, run_point(cells, source, {.knowledge = told}, effort, run.proceed).front()};
}

Threshold find_threshold(const Run& run, double first_db) {
  Point point = measure(run, first_db);
  const bool met = point.error() <= target_error;
  for (int step = 0; step < most_search_steps; ++step) {
    const Point next = measure(run, point.ebn0_db + (met ? -search_step_db : search_step_db));
    if (next.tally.slots != point.tally.slots || next.tally.slots == 0) {
      break;
    }
    if ((next.error() <= target_error) != met) {
      const Point& meeting = met ? point : next;
      return {crossing_db(met ? next : point, meeting), meeting};
    }
    point = next;
  }
  return {std::nullopt, point};
}

std::optional<double> fasura_ebn0_db(int users) {
  // Gkagkos, Narayanan, Chamberland and Georghiades, read from the poster for SPAWC 2023.
  constexpr std::array published{-12.3, -12.0, -11.65, -11.3, -10.9, -10.2, -9.5, -8.5};
  if (users % 100 != 0 || users < 100 || users / 100 > std::ssize(published)) {
    return std::nullopt;
  }
  return published[users / 100 - 1];
}

}  // namespace gfrx::cli::unsourced
