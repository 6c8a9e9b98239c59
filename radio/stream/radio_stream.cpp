#include "radio/stream/radio_stream.hpp"

#include <fmt/core.h>

#include <stdexcept>
#include <utility>

#include "radio/slots/slot_numbering.hpp"

namespace gfrx {
namespace {

void check_time_domain(const RecordingInfo& source, const StreamOptions& options) {
  const char* fault = nullptr;
  if (source.layout == SampleLayout::antenna_major) {
    fault = "the antenna-major layout";
  } else if (source.type.component == Component::bfp9) {
    fault = "bfp9";
  } else if (options.offset.value_or(0) > 0) {
    fault = "--slot-offset";
  }
  if (fault != nullptr) {
    throw std::invalid_argument(
        fmt::format("{} is for slots, but a cell on a carrier takes samples in time, with the "
                    "antennas interleaved; add --tiles if these are slots after the FFT",
                    fault));
  }
}

}  // namespace

std::vector<const Cell*> CellGroup::pointers() const {
  std::vector<const Cell*> all;
  all.reserve(cells.size());
  for (const auto& cell : cells) {
    all.push_back(cell.get());
  }
  return all;
}

std::size_t CellGroup::only() const {
  if (wanted() > 1) {
    throw std::invalid_argument(
        fmt::format("the samples are the tiles of one cell, and the carrier has {} cells; name it "
                    "with --cell",
                    cells.size()));
  }
  return chosen.value_or(0);
}

RadioStream::RadioStream(const CellGroup& group, const RecordingInfo& source,
                         const StreamOptions& options,
                         const std::optional<FrontEndSettings>& front_end, StreamLog& log,
                         SlotSink sink)
    : group_(&group), options_(options), sink_(std::move(sink)) {
  if (!front_end) {
    slots_ = std::make_unique<SlotStream>(*group.cells[group.only()], source, options, log,
                                          [this](CutSlot& slot) {
                                            slot.cell = group_->only();
                                            sink_(slot);
                                          });
    return;
  }
  check_time_domain(source, options);
  FrontEndSettings settings = *front_end;
  settings.first_slot = options.first_slot.value_or(0);
  const bool numbered = group.cells.front()->beacon() != nullptr && !settings.ignore_beacon;
  if (numbered && options.first_slot) {
    throw std::invalid_argument(
        "--first-slot: the carrier's beacon numbers the slots; leave it out, or add --no-beacon");
  }
  const auto wanted = [&group](std::size_t cell) { return group.chosen.value_or(cell) == cell; };
  for (std::size_t cell = 0; cell < group.cells.size(); ++cell) {
    numberings_.push_back(
        wanted(cell) && !numbered && SlotNumbering::matters(*group.cells[cell])
            ? std::make_unique<SlotNumbering>(*group.cells[cell], settings.first_slot, log, sink_)
            : nullptr);
  }
  front_end_ =
      std::make_unique<FrontEnd>(group.pointers(), settings, log, [this, wanted](CutSlot& tile) {
        if (numberings_[tile.cell]) {
          numberings_[tile.cell]->push(tile);
        } else if (wanted(tile.cell)) {
          sink_(tile);
        }
      });
}

RadioStream::~RadioStream() = default;

void RadioStream::push(Run& run) {
  if (slots_) {
    slots_->push(run);
    return;
  }
  options_.correct(run.values);
  // Some programs write 0 for a frequency that they were not told.
  if (run.centre_frequency.value_or(0) != 0) {
    front_end_->follow_radio(*run.centre_frequency);
  }
  const std::uint64_t first = std::max(run.position, options_.skip);
  if (first < run.position + run.values.size()) {
    front_end_->push(first - options_.skip, std::span(run.values).subspan(first - run.position));
  }
}

void RadioStream::drain() {
  slots_ ? slots_->drain() : front_end_->drain();
  for (const auto& numbering : numberings_) {
    if (numbering) {
      numbering->drain();
    }
  }
}

bool RadioStream::locked() const { return state() != LockState::searching; }

LockState RadioStream::state() const { return slots_ ? slots_->state() : front_end_->state(); }

Interference RadioStream::interference() const {
  return front_end_ ? front_end_->interference() : Interference();
}

std::optional<CarrierLock> RadioStream::carrier_lock() const {
  return front_end_ ? front_end_->lock() : std::nullopt;
}

double RadioStream::slot_values() const {
  if (front_end_) {
    return front_end_->slot_values();
  }
  const Cell& cell = *group_->cells[group_->only()];
  return static_cast<double>(cell.antennas()) * cell.symbols();
}

std::uint64_t RadioStream::leftover() const { return slots_ ? slots_->leftover() : 0; }

}  // namespace gfrx
