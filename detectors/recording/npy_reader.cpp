#include "detectors/recording/npy_reader.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "detectors/recording/npy_header.hpp"
#include "detectors/recording/raw_reader.hpp"

namespace gfrx {
namespace {

/// An array whose rows each run through all of time, read column by column.
class ColumnReader final : public Recording {
 public:
  ColumnReader(InputFile file, const NpyHeader& header, std::uint64_t rows,
               const RecordingInfo& info)
      : file_(std::move(file)),
        start_(header.data_start),
        rows_(rows),
        columns_(header.values / rows) {
    info_ = info;
    info_.name = file_.name;
    const std::uint64_t needed = start_ + header.values * info_.type.bytes();
    if (file_.size.value_or(0) < needed) {
      file_.refuse(fmt::format("the shape {} takes a file of {} bytes, and this one has {}",
                               header.shape_text(), needed, file_.size.value_or(0)));
    }
  }

  bool read(Run& run) override {
    constexpr std::uint64_t most_values = 1 << 19;  // Many, since each row costs a seek.
    const auto count = std::min(columns_ - next_, std::max<std::uint64_t>(1, most_values / rows_));
    if (count == 0) {
      return false;
    }
    run.position = next_ * rows_;
    run.slot.reset();
    run.values.resize(count * rows_);
    std::vector<char> bytes(count * info_.type.bytes());
    std::vector<Complex> piece(count);
    for (std::uint64_t row = 0; row < rows_; ++row) {
      const std::uint64_t offset = start_ + (row * columns_ + next_) * info_.type.bytes();
      file_.stream->seekg(static_cast<std::streamoff>(offset));
      if (file_.read(bytes) != bytes.size()) {
        file_.refuse("became shorter while it was read");
      }
      convert_values(piece, bytes.data(), info_.type);
      for (std::size_t column = 0; column < count; ++column) {
        run.values[column * rows_ + row] = piece[column];
      }
    }
    next_ += count;
    return true;
  }

 private:
  InputFile file_;
  std::uint64_t start_;
  std::uint64_t rows_;
  std::uint64_t columns_;
  std::uint64_t next_ = 0;
};

struct Arrangement {
  SampleLayout layout = SampleLayout::symbol_major;
  std::uint64_t rows = 1;  ///< More than 1 where time is not the slowest axis in the file.
};

SampleLayout other_layout(SampleLayout layout) {
  return layout == SampleLayout::symbol_major ? SampleLayout::antenna_major
                                              : SampleLayout::symbol_major;
}

/// (slots, antennas, symbols) or (slots, symbols, antennas).
std::optional<Arrangement> arrange_slots(const NpyHeader& header, SlotShape slot,
                                         std::optional<SampleLayout> told) {
  const auto fits = [&](int first, int second) {
    return std::cmp_equal(header.shape[1], first) && std::cmp_equal(header.shape[2], second);
  };
  const bool by_antenna = fits(slot.antennas, slot.symbols);
  if (!by_antenna && !fits(slot.symbols, slot.antennas)) {
    return std::nullopt;
  }
  const auto layout =
      told.value_or(by_antenna ? SampleLayout::antenna_major : SampleLayout::symbol_major);
  return header.fortran_order ? Arrangement{other_layout(layout), slot.values()}
                              : Arrangement{layout, 1};
}

/// (time, antennas) or (antennas, time).
std::optional<Arrangement> arrange_stream(const NpyHeader& header, SlotShape slot,
                                          std::optional<SampleLayout> told) {
  const bool antennas_last = std::cmp_equal(header.shape[1], slot.antennas);
  if (!antennas_last && !std::cmp_equal(header.shape[0], slot.antennas)) {
    return std::nullopt;
  }
  const bool interleaved = antennas_last != header.fortran_order;
  return Arrangement{told.value_or(SampleLayout::symbol_major),
                     static_cast<std::uint64_t>(interleaved ? 1 : slot.antennas)};
}

}  // namespace

std::unique_ptr<Recording> open_npy(InputFile file, SlotShape shape, const ReadOptions& options) {
  const NpyHeader header = read_npy_header(file);
  std::optional<Arrangement> arrangement;
  if (header.shape.size() == 1) {
    arrangement = Arrangement{options.layout.value_or(SampleLayout::symbol_major), 1};
  } else if (header.shape.size() == 2) {
    arrangement = arrange_stream(header, shape, options.layout);
  } else if (header.shape.size() == 3) {
    arrangement = arrange_slots(header, shape, options.layout);
  }
  if (!arrangement) {
    file.refuse(fmt::format(
        "has the shape {0}, but the cell has {1} antennas and {2} symbols a slot; expected "
        "(slots, {1}, {2}), (slots, {2}, {1}), (time, {1}), ({1}, time) or one axis",
        header.shape_text(), shape.antennas, shape.symbols));
  }
  const RecordingInfo info{file.name, options.applied_to(header.type), arrangement->layout,
                           header.values, header.shape.size() == 3};
  if (info.type.bytes() != header.type.bytes()) {
    file.refuse(
        fmt::format("holds {}, which cannot be read as {}", header.type.name(), info.type.name()));
  }
  if (arrangement->rows == 1) {
    return open_raw(std::move(file), shape, info);
  }
  return std::make_unique<ColumnReader>(std::move(file), header, arrangement->rows, info);
}

}  // namespace gfrx
