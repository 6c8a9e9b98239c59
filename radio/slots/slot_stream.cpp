#include "radio/slots/slot_stream.hpp"

#include "radio/slots/slot_cutter.hpp"
#include "radio/slots/slot_numbering.hpp"

namespace gfrx {

void StreamOptions::correct(std::span<Complex> values) const {
  if (swap_iq || scale != 1) {
    for (Complex& value : values) {
      value = scale * (swap_iq ? Complex(value.imag(), value.real()) : value);
    }
  }
}

SlotStream::SlotStream(const Cell& cell, const RecordingInfo& source, const StreamOptions& options,
                       StreamLog& log, const SlotSink& sink)
    : shape_{cell.antennas(), cell.symbols()}, options_(options) {
  CutSettings settings{source.layout, options.skip, options.offset.has_value(),
                       options.track || !options.offset, options.first_slot};
  // A shift in time runs along the rows of antenna-major blocks, so those are first undone.
  const bool shifted = options.offset ? *options.offset > 0 : source.whole_slots;
  if (source.layout == SampleLayout::antenna_major && shifted) {
    blocks_ = std::make_unique<SlotCutter>(
        cell, CutSettings{source.layout, options.skip, true, false, {}}, block_log_,
        [this](const CutSlot& block) { push_block(block); });
    settings.layout = SampleLayout::symbol_major;
    settings.origin = 0;
  }
  settings.origin += options.offset.value_or(0) * shape_.antennas;

  SlotSink cut = sink;
  if (settings.track && SlotNumbering::matters(cell)) {
    numbering_ = std::make_unique<SlotNumbering>(cell, options.first_slot.value_or(0), log, sink);
    cut = [this](CutSlot& slot) { numbering_->push(slot); };
  }
  cutter_ = std::make_unique<SlotCutter>(cell, settings, log, cut);
}

SlotStream::~SlotStream() = default;

void SlotStream::push(Run& run) {
  options_.correct(run.values);
  (blocks_ ? blocks_ : cutter_)->push(run);
}

void SlotStream::push_block(const CutSlot& block) {
  by_symbol_.position = block.position - options_.skip;
  by_symbol_.values.resize(block.values.size());
  const Complex* value = block.values.data();
  for (int antenna = 0; antenna < shape_.antennas; ++antenna) {
    for (std::size_t at = antenna; at < by_symbol_.values.size(); at += shape_.antennas) {
      by_symbol_.values[at] = *value++;
    }
  }
  cutter_->push(by_symbol_);
}

void SlotStream::drain() {
  cutter_->drain();
  if (numbering_) {
    numbering_->drain();
  }
}

LockState SlotStream::state() const { return cutter_->state(); }

std::uint64_t SlotStream::leftover() const {
  return cutter_->leftover() + (blocks_ ? blocks_->leftover() : 0);
}

}  // namespace gfrx
