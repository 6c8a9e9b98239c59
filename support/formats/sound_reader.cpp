#include "support/formats/sound_reader.hpp"

#include <fmt/core.h>
#include <sndfile.h>

#include <algorithm>
#include <array>
#include <cstring>
#include <exception>
#include <utility>

#include "support/text/text.hpp"

namespace gfrx {
namespace {

/// Gives libsndfile the file. It looks for chunks behind the samples and then comes back, so of a
/// pipe the start is kept, and a place that the pipe has not reached reads as its end.
class SoundSource {
 public:
  explicit SoundSource(InputFile file) : file_(std::move(file)) {
    constexpr std::size_t kept_bytes = 1 << 16;
    constexpr std::size_t riff_bytes = 8;
    start_.resize(file_.seekable ? riff_bytes : kept_bytes);
    start_.resize(file_.read(start_));
    reached_ = std::ssize(start_);
    // A recorder that was killed leaves the length of an empty file. libsndfile then reads to the
    // end, but only if that length is 8, as it writes it itself.
    if (start_.size() >= riff_bytes && start_.starts_with("RIFF") &&
        start_.compare(5, 3, "\0\0\0", 3) == 0) {
      start_[4] = 8;
    }
  }

  SNDFILE* open(SF_INFO& format) {
    static SF_VIRTUAL_IO calls{
        [](void* self) { return from(self).length(); },
        [](sf_count_t offset, int whence, void* self) { return from(self).seek(offset, whence); },
        [](void* out, sf_count_t count, void* self) {
          return from(self).read({static_cast<char*>(out), static_cast<std::size_t>(count)});
        },
        nullptr, [](void* self) { return from(self).position_; }};
    return sf_open_virtual(&calls, SFM_READ, &format, this);
  }

  [[nodiscard]] const InputFile& file() const { return file_; }
  [[nodiscard]] sf_count_t bytes_left() const { return file_.size ? length() - position_ : 0; }
  /// An exception cannot pass through libsndfile, so it waits here.
  void throw_failure() const {
    if (failure_) {
      std::rethrow_exception(failure_);
    }
  }

 private:
  static SoundSource& from(void* self) { return *static_cast<SoundSource*>(self); }

  [[nodiscard]] sf_count_t length() const {
    constexpr std::uint64_t endless = std::uint64_t{1} << 60;
    return static_cast<sf_count_t>(file_.size.value_or(endless));
  }

  sf_count_t seek(sf_count_t offset, int whence) {
    const sf_count_t origin = whence == SEEK_SET ? 0 : whence == SEEK_CUR ? position_ : length();
    position_ = origin + std::clamp(offset, -origin, length() - origin);
    return position_;
  }

  sf_count_t read(std::span<char> out) noexcept {
    const sf_count_t before = position_;
    if (position_ < std::ssize(start_)) {
      const std::size_t kept = start_.copy(out.data(), out.size(), position_);
      out = out.subspan(kept);
      position_ += static_cast<sf_count_t>(kept);
    }
    try {
      if (file_.seekable && position_ != reached_) {
        file_.stream->clear();
        file_.stream->seekg(reached_ = position_);
      }
      if (position_ == reached_) {
        reached_ = position_ += static_cast<sf_count_t>(file_.read(out));
      }
    } catch (const std::exception&) {
      failure_ = std::current_exception();
    }
    return position_ - before;
  }

  InputFile file_;
  std::string start_;
  sf_count_t position_ = 0;  ///< Where libsndfile stands.
  sf_count_t reached_ = 0;   ///< Where the stream does.
  std::exception_ptr failure_;
};

/// Nothing for a lossy coding.
std::optional<Component> sound_component(int format) {
  switch (format & SF_FORMAT_SUBMASK) {
    case SF_FORMAT_PCM_S8:
      return Component::i8;
    case SF_FORMAT_PCM_U8:
      return Component::u8;
    case SF_FORMAT_PCM_16:
      return Component::i16;
    case SF_FORMAT_PCM_24:
    case SF_FORMAT_PCM_32:
      return Component::i32;
    case SF_FORMAT_FLOAT:
      return Component::f32;
    case SF_FORMAT_DOUBLE:
      return Component::f64;
    default:
      return std::nullopt;
  }
}

/// SDR programs note their tuning in a chunk "auxi": two times of 16 bytes, then the hertz. Some
/// put XML there instead.
std::optional<double> auxi_frequency(SNDFILE* sound) {
  std::array<char, 36> bytes{};
  SF_CHUNK_INFO chunk{"auxi", 4, bytes.size(), bytes.data()};
  const SF_CHUNK_ITERATOR* found = sf_get_chunk_iterator(sound, &chunk);
  if (found == nullptr || sf_get_chunk_data(found, &chunk) != SF_ERR_NO_ERROR) {
    return std::nullopt;
  }
  std::uint32_t hertz = 0;
  std::memcpy(&hertz, &bytes[32], sizeof hertz);
  const bool has_month = bytes[2] >= 1 && bytes[2] <= 12 && bytes[3] == 0;
  return has_month && hertz > 0 ? std::optional<double>(hertz) : std::nullopt;
}

class SoundReader final : public Recording {
 public:
  SoundReader(InputFile input, SlotShape shape, const ReadOptions& options)
      : source_(std::move(input)), sound_(source_.open(format_), sf_close) {
    const InputFile& file = source_.file();
    source_.throw_failure();
    if (!sound_) {
      file.refuse("cannot be read as a WAV or other sound file: " +
                  printable(sf_strerror(nullptr)));
    }
    const auto component = sound_component(format_.format);
    if (!component) {
      file.refuse("is a sound file with a lossy coding; record it as PCM or floats");
    }
    info_.name = file.name;
    info_.type = {*component};
    info_.layout = options.layout.value_or(SampleLayout::symbol_major);
    info_.sample_rate = format_.samplerate;
    info_.centre_frequency = auxi_frequency(sound_.get());
    if (file.size && format_.frames < SF_COUNT_MAX / format_.channels) {
      info_.values = format_.frames * format_.channels / 2;
    }
    check_channels(shape, options);
    options.require_type(file.name, info_.type);
    if (options.planar) {
      file.refuse("is a sound file, whose channels are never planar");
    }
    // From a pipe, a slot at a time, so that none waits for later ones.
    values_ = file.size ? run_values / shape.antennas * shape.antennas : shape.values();
  }

  bool read(Run& run) override {
    run.position = position_;
    run.slot.reset();
    run.centre_frequency = info_.centre_frequency;
    run.values.resize(values_);
    const sf_count_t numbers = sf_read_float(
        sound_.get(), reinterpret_cast<float*>(run.values.data()), 2 * std::ssize(run.values));
    source_.throw_failure();
    run.values.resize(numbers / 2);
    position_ += run.values.size();
    if (run.values.empty()) {
      note_end();
    }
    return !run.values.empty();
  }

 private:
  void check_channels(SlotShape shape, const ReadOptions& options) const {
    if (format_.channels == 2 * shape.antennas ||
        (format_.channels == shape.antennas && options.component)) {
      return;
    }
    const std::string cause = fmt::format(
        "{}: is a sound file (WAV) with {} channel{}, but I and Q of the cell's {} antenna{} take "
        "{}",
        info_.name, format_.channels, format_.channels == 1 ? "" : "s", shape.antennas,
        shape.antennas == 1 ? "" : "s", 2 * shape.antennas);
    if (format_.channels == shape.antennas) {
      throw RealSamples(cause, info_.type);
    }
    throw std::invalid_argument(cause);
  }

  void note_end() {
    constexpr sf_count_t longest_notes = 1 << 16;
    if (position_ < info_.values.value_or(0)) {
      warning_ = fmt::format("{} ends after {} of its {} samples", info_.name, position_,
                             info_.values.value_or(0));
    } else if (source_.bytes_left() > longest_notes) {
      warning_ = fmt::format(
          "{} has {} bytes after the samples that its header declares, which are left out; a WAV "
          "file cannot declare more than 4 GiB, but RF64 can",
          info_.name, source_.bytes_left());
    }
  }

  SoundSource source_;
  SF_INFO format_{};
  std::unique_ptr<SNDFILE, int (*)(SNDFILE*)> sound_;
  std::size_t values_ = 0;
  std::uint64_t position_ = 0;
};

}  // namespace

std::unique_ptr<Recording> open_sound(InputFile file, SlotShape shape, const ReadOptions& options) {
  return std::make_unique<SoundReader>(std::move(file), shape, options);
}

}  // namespace gfrx
