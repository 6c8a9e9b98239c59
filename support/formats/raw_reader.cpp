#include "support/formats/raw_reader.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "support/formats/value_decoder.hpp"

namespace gfrx {
namespace {

class RawReader final : public Recording {
 public:
  RawReader(InputFile file, SlotShape shape, const RecordingInfo& info, const std::string& warning,
            float scale)
      : file_(std::move(file)), decoder_(info.type, shape), promised_(info.values), scale_(scale) {
    info_ = info;
    warning_ = warning;
    info_.name = file_.name;
    if (!info_.values && file_.size) {
      info_.values = *file_.size / decoder_.unit_bytes() * decoder_.unit_values();
    }
    // From a pipe, a slot at a time, so that none waits for later ones.
    const std::size_t values = file_.size ? run_values : shape.values();
    units_ = std::max<std::size_t>(1, values / decoder_.unit_values());
  }

  bool read(Run& run) override {
    const std::uint64_t units = std::min(units_, promised_.value_or(UINT64_MAX) - position_);
    run.position = position_;
    run.slot.reset();
    run.centre_frequency = info_.centre_frequency;
    decoder_.read(file_, units * decoder_.unit_bytes(), run.values);
    scale_values(run.values, scale_);
    position_ += run.values.size();
    if (!run.values.empty()) {
      return true;
    }
    if (promised_ && position_ < *promised_) {
      warning_ =
          fmt::format("{} ends after {} of its {} samples", file_.name, position_, *promised_);
    } else if (decoder_.pending_bytes() > 0) {
      warning_ = fmt::format("{} ends with {} bytes that cannot be read as {}", file_.name,
                             decoder_.pending_bytes(), info_.type.name());
    }
    return false;
  }

 private:
  InputFile file_;
  ValueDecoder decoder_;
  std::optional<std::uint64_t> promised_;
  float scale_;
  std::uint64_t units_ = 1;
  std::uint64_t position_ = 0;
};

}  // namespace

std::unique_ptr<Recording> open_raw(InputFile file, SlotShape shape, const RecordingInfo& info,
                                    const std::string& warning, float scale) {
  return std::make_unique<RawReader>(std::move(file), shape, info, warning, scale);
}

}  // namespace gfrx
