#include "radio/stream/front_end.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <utility>

namespace gfrx {
namespace {

/// Samples wait for the first lock up to this long, and this many over all antennas (24 MB).
constexpr double hold_seconds = 0.5;
constexpr std::int64_t hold_values = 3 << 20;
/// Evidence, in nats, that a slot has pilots where they were expected.
constexpr float audible = 8;
/// Once this many devices are measured, the slot's other cells are left for the next slots.
constexpr std::size_t enough_arrivals = 6;
/// A slot whose clearest device has less than this share of the usual surprise is in doubt.
constexpr float faint_share = 0.6F;
constexpr float clarity_slots = 8;
/// In core seconds, of one search.
constexpr double longest_search_s = 1.5;
constexpr double quiet_search_s = 0.3;

Grid checked_grid(std::span<const Cell* const> cells) {
  Grid grid(cells);
  if (grid.slot_samples * grid.antennas > FrontEnd::max_slot_values) {
    throw std::invalid_argument(fmt::format(
        "a slot of carrier {} has {} samples on each of {} antennas; the limit is {} in all",
        grid.carrier.id, grid.slot_samples, grid.antennas, FrontEnd::max_slot_values));
  }
  return grid;
}

}  // namespace

FrontEnd::FrontEnd(std::span<const Cell* const> cells, const FrontEndSettings& settings,
                   StreamLog& log, SlotSink sink)
    : grid_(checked_grid(cells)),
      settings_(settings),
      log_(&log),
      sink_(std::move(sink)),
      tuner_(grid_, settings),
      samples_(grid_.antennas),
      gate_(grid_, settings.frequency_range_hz),
      acquisition_(grid_, settings.frequency_range_hz),
      demodulator_(grid_.carrier, grid_.subcarriers, grid_.ofdm_symbols),
      searching_(4, 0.3),
      listening_(0.5, 0.3),
      held_samples_(std::min<std::int64_t>(hold_values / grid_.antennas,
                                           std::llround(hold_seconds * grid_.carrier.sample_rate))),
      usual_clarity_(cells.size()),
      tiles_(cells.size()) {
  for (const Cell* cell : cells) {
    probes_.emplace_back(*cell);
  }
  // Pages that are never written cost nothing, and growing would hold two copies.
  samples_.reserve(2 * (held_samples_ + (acquisition_.slots() + 2) * grid_.slot_samples));
}

double FrontEnd::slot_values() const {
  return grid_.slot_seconds() * settings_.sample_rate.value_or(grid_.carrier.sample_rate) *
         grid_.antennas;
}

std::optional<CarrierLock> FrontEnd::lock() const {
  if (!clock_) {
    return std::nullopt;
  }
  const Alignment alignment = clock_->alignment(slot_);
  const auto silent_slots = static_cast<double>(std::max<std::int64_t>(0, slot_ - 1 - last_heard_));
  return CarrierLock{alignment.frequency_hz, 1e6 * alignment.clock_error,
                     silent_slots * grid_.slot_seconds()};
}

void FrontEnd::push(std::uint64_t position, std::span<const Complex> values) {
  if (position != next_position_) {
    jump_to(position);
  }
  next_position_ = position + values.size();
  // In pieces, so that the buffer's size does not follow the caller's.
  constexpr std::size_t piece = 1 << 15;
  for (std::size_t first = 0; first < values.size(); first += piece) {
    tuner_.push(values.subspan(first, std::min(piece, values.size() - first)), samples_);
    advance(false);
  }
}

void FrontEnd::drain() {
  tuner_.flush(samples_);
  advance(true);
}

void FrontEnd::jump_to(std::uint64_t position) {
  drain();
  const std::int64_t sample = tuner_.seek(position);
  if (next_position_ && position > *next_position_ && sample + 1 >= samples_.end()) {
    const std::int64_t lost =
        clock_ ? std::max<std::int64_t>(0, clock_->first_after(sample) - slot_) : 0;
    ++log_->gaps;
    log_->lost_slots += lost;
    log_->tell(fmt::format("a gap of {} samples takes {} slot{} from slot {} on",
                           position - *next_position_, lost, lost == 1 ? "" : "s",
                           settings_.first_slot + slot_));
    slot_ += lost;
  } else {
    if (next_position_) {
      ++log_->restarts;
      log_->tell("the stream began again, and so does the count of slots");
      restarted_ = true;
    }
    clock_.reset();
    stream_begin_ = sample;
    counted_as_skipped_ = 0;
    slot_ = 0;
  }
  samples_.restart(sample);
  cursor_ = searched_until_ = sample;
  gated_at_.reset();
  unheard_ = false;
}

void FrontEnd::advance(bool draining) {
  while (clock_ ? follow(draining) : acquire(draining)) {
  }
  samples_.release(clock_ ? std::llround(clock_->alignment(slot_).start) - 2 * grid_.slot_samples
                          : cursor_ - std::max(held_samples_, 2 * grid_.slot_samples));
}

/// Looks at one slot's length. False if it needs more samples.
bool FrontEnd::acquire(bool draining) {
  const std::int64_t needed = draining ? grid_.slot_samples / 2 : grid_.slot_samples;
  if (cursor_ + needed > samples_.end()) {
    return false;
  }
  const Search result = search_from(cursor_, draining);
  if (result == Search::failed) {
    cursor_ += grid_.slot_samples;
    searching_.earn(grid_.slot_seconds());
    ++counted_as_skipped_;
    ++log_->skipped_slots;
  }
  return result != Search::waiting;
}

/// Deals with one slot. False if it needs more samples.
bool FrontEnd::follow(bool draining) {
  Alignment alignment = clock_->alignment(slot_);
  const auto length = static_cast<double>(grid_.slot_samples);
  if (alignment.start + length + (draining ? -1 : 1) * clock_->tolerance() >
      static_cast<double>(samples_.end())) {
    return false;
  }
  demodulate(alignment);

  // A large book costs too much to try on every slot. What is left then goes to slots with power.
  const std::int64_t start = std::llround(alignment.start);
  if (!unheard_ &&
      (listening_.level() > 0.5 || (listening_.level() > 0 && level_at(start) != Level::quiet))) {
    const std::vector<Arrival> arrivals = listen(slot_, alignment);
    unheard_ = arrivals.empty() || std::exchange(faint_, false);
    last_heard_ = arrivals.empty() ? last_heard_ : slot_;
    clock_->observe(slot_, arrivals);
    // The slot's own devices count, unless they change too little to be worth the FFTs.
    constexpr double negligible = 0.1;
    if (const Alignment better = clock_->alignment(slot_);
        std::abs(better.start - alignment.start) > negligible * grid_.max_delay ||
        std::abs(better.frequency_hz - alignment.frequency_hz) > negligible * grid_.max_offset_hz) {
      demodulate(alignment = better);
    }
  }
  if (unheard_) {
    if (const Search result = search_from(start, draining); result != Search::failed) {
      return result == Search::found;
    }
  }
  emit(alignment);
  return true;
}

FrontEnd::Level FrontEnd::level_at(std::int64_t sample) {
  if (gated_at_ != sample) {
    gated_at_ = sample;
    gated_level_ = gate_.observe(samples_, sample);
  }
  return gated_level_;
}

FrontEnd::Search FrontEnd::search_from(std::int64_t sample, bool draining) {
  // The less the power promises, the more of the budget must be left. Before the first lock even
  // quiet samples get what would otherwise go unused: a large array hears below the gate.
  const Level level = level_at(sample);
  const double kept = level == Level::rising ? 0 : level == Level::steady ? 0.5 : 0.999;
  if (sample < searched_until_ || searching_.level() < kept || (clock_ && level == Level::quiet)) {
    return Search::failed;
  }
  const std::int64_t slot = grid_.slot_samples;
  const std::int64_t first = sample - slot / 4;
  if (!draining && first + (acquisition_.slots() + 1) * slot > samples_.end()) {
    return Search::waiting;
  }
  const auto found = acquisition_.search(
      samples_, first, level == Level::quiet ? quiet_search_s : longest_search_s, searching_);
  if (!found) {
    searched_until_ = first + (acquisition_.slots() - 1) * slot;
    return Search::failed;
  }
  searched_until_ = std::max<std::int64_t>(sample, std::llround(found->alignment.start)) + slot / 2;
  realign(*found);
  return Search::found;
}

/// Whether the slot that a search found is heard about as clearly where the clock has it. The clock
/// rests on many slots, and the search on one.
bool FrontEnd::clock_explains(const CarrierAcquisition::Found& found) {
  constexpr float as_clear = 0.85F;
  const std::int64_t slot = clock_->nearest(found.alignment.start);
  const Alignment expected = clock_->alignment(slot);
  PilotProbe& probe = probes_[found.cell];
  probe.listen(samples_, expected, clock_->window(slot));
  return !probe.measure(samples_, expected).empty() && probe.clearest() > as_clear * found.clearest;
}

void FrontEnd::realign(const CarrierAcquisition::Found& found) {
  unheard_ = false;
  if (!clock_) {
    clock_.emplace(grid_, found);
    slot_ = last_heard_ = clock_->first_after(samples_.begin());
    log_->skipped_slots -= std::exchange(counted_as_skipped_, 0);
    log_->skipped_slots += slot_ - clock_->first_after(stream_begin_);
    moved_ = true;
    return;
  }
  if (clock_explains(found)) {
    return;
  }
  const double move = clock_->correct(found);
  if (std::abs(move) < clock_->tolerance()) {
    return;
  }
  ++log_->boundary_moves;
  log_->tell(fmt::format("the slot boundary moved by {:.0f} samples before slot {}", move,
                         settings_.first_slot + slot_));
  moved_ = true;
  // Samples that vanish unseen bring slots forward. So if the nearest boundary is later, a whole
  // slot may lie before it; it is passed on under the number of the slot before.
  if (move > 0 && slot_ > 0) {
    const Alignment before = clock_->alignment(slot_ - 1);
    demodulate(before);
    slot_ -= listen(slot_ - 1, before).empty() ? 0 : 1;
  }
}

void FrontEnd::demodulate(const Alignment& alignment) {
  auto symbols = demodulator_.demodulate(samples_, alignment);
  for (CutSlot& tile : tiles_) {
    tile.values.clear();
  }
  while (!symbols.empty()) {
    for (std::size_t cell = 0; cell < tiles_.size(); ++cell) {
      const auto row =
          symbols.first(static_cast<std::size_t>(grid_.tile(cell).subcarriers) * grid_.antennas);
      tiles_[cell].values.insert(tiles_[cell].values.end(), row.begin(), row.end());
      symbols = symbols.subspan(row.size());
    }
  }
}

std::vector<Arrival> FrontEnd::listen(std::int64_t slot, const Alignment& alignment) {
  const PilotProbe::Window window = clock_->window(slot);
  std::vector<Arrival> arrivals;
  for (std::size_t turn = 0; turn < probes_.size() && arrivals.size() < enough_arrivals; ++turn) {
    const std::size_t cell = next_probe_++ % probes_.size();
    PilotProbe& probe = probes_[cell];
    if (const float evidence = probe.listen(tiles_[cell].values, window);
        evidence > std::clamp(probe.most_evidence() / 2, 1.F, audible)) {
      const std::vector<Arrival> heard = probe.measure(samples_, alignment);
      arrivals.insert(arrivals.end(), heard.begin(), heard.end());
      // Chirps and hopping sequences are still heard at some wrong alignments, only less clearly.
      const PilotBook& book = grid_.cells[cell]->pilots();
      float& usual = usual_clarity_[cell];
      faint_ |= (book.open() || book.hopping()) && probe.clearest() < faint_share * usual;
      usual += (probe.clearest() - usual) / (usual > 0 ? clarity_slots : 1);
    }
    listening_.spend(probe.take_cost());
  }
  return arrivals;
}

void FrontEnd::emit(const Alignment& alignment) {
  const double values_per_sample = slot_values() / static_cast<double>(grid_.slot_samples);
  for (std::size_t cell = 0; cell < tiles_.size(); ++cell) {
    CutSlot& tile = tiles_[cell];
    tile.cell = cell;
    tile.number = settings_.first_slot + std::max<std::int64_t>(slot_, 0);
    tile.position = static_cast<std::uint64_t>(std::max(0.0, alignment.start * values_per_sample));
    tile.restarted = restarted_;
    tile.moved = moved_;
    sink_(tile);
  }
  restarted_ = moved_ = unheard_ = false;
  ++slot_;
  searching_.earn(grid_.slot_seconds());
  listening_.earn(grid_.slot_seconds());
}

}  // namespace gfrx
