#include "support/formats/sigmf_reader.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "support/formats/channel_merger.hpp"
#include "support/formats/file_kind.hpp"
#include "support/formats/input_views.hpp"
#include "support/formats/sigmf_alignment.hpp"
#include "support/formats/sigmf_fields.hpp"
#include "support/formats/sigmf_metadata.hpp"
#include "support/formats/value_decoder.hpp"
#include "support/text/text.hpp"

namespace gfrx {
namespace {

/// Its runs end with each capture, and hold whole samples, but for the last of a file that was cut
/// short.
class DatasetReader final : public Recording {
 public:
  DatasetReader(InputFile data, SigmfMetadata metadata, const RecordingInfo& info,
                std::size_t run_samples)
      : data_(std::move(data)),
        metadata_(std::move(metadata)),
        decoder_(info.type, {}),
        run_samples_(run_samples) {
    info_ = info;
    const std::uint64_t size = data_.size.value_or(INT64_MAX);
    bytes_left_ = size - std::min(size, metadata_.trailing_bytes);
    sample_ = metadata_.captures.front().start;
    const std::uint64_t sample_size = metadata_.channels * info_.type.bytes();
    skip(std::min(sample_, bytes_left_ / sample_size + 1) * sample_size);
    std::uint64_t sample_bytes = bytes_left_;
    for (const SigmfCapture& capture : metadata_.captures) {
      sample_bytes -= std::min(sample_bytes, capture.header_bytes);
    }
    info_.values = data_.size ? std::optional(sample_bytes / info_.type.bytes()) : std::nullopt;
  }

  bool read(Run& run) override {
    const auto& captures = metadata_.captures;
    run.slot.reset();
    for (; entered_ < captures.size() && captures[entered_].start == sample_; ++entered_) {
      skip(captures[entered_].header_bytes);
      run.slot = captures[entered_].slot;
      frequency_ = captures[entered_].frequency ? captures[entered_].frequency : frequency_;
    }
    const SigmfCapture& capture = captures[entered_ - 1];
    const std::uint64_t end = entered_ < captures.size() ? captures[entered_].start : UINT64_MAX;
    const std::uint64_t samples = std::min(run_samples_, end - sample_);
    const std::size_t value_bytes = info_.type.bytes();
    const std::size_t wanted = std::min(bytes_left_, samples * metadata_.channels * value_bytes);
    const std::size_t got = decoder_.read(data_, wanted, run.values);
    bytes_left_ = got < wanted ? 0 : bytes_left_ - got;

    run.position = (capture.position + sample_ - capture.start) * metadata_.channels;
    run.centre_frequency = frequency_ ? frequency_ : info_.centre_frequency;
    scale_values(run.values, metadata_.scale);
    sample_ += run.values.size() / metadata_.channels;
    if (bytes_left_ == 0 && sample_ < captures.back().start) {
      warning_ = fmt::format("{} ends after {} samples, before its last capture at {}", data_.name,
                             sample_, captures.back().start);
    } else if (got % value_bytes != 0) {
      warning_ = fmt::format("{} ends in the middle of a sample", data_.name);
    }
    return !run.values.empty();
  }

 private:
  void skip(std::uint64_t bytes) {
    bytes = std::min(bytes, bytes_left_);
    data_.stream->ignore(static_cast<std::streamsize>(bytes));
    bytes_left_ -= bytes;
  }

  InputFile data_;
  SigmfMetadata metadata_;
  ValueDecoder decoder_;
  std::uint64_t run_samples_;
  std::optional<double> frequency_;  ///< A capture that states none keeps the last.
  std::uint64_t bytes_left_ = 0;
  std::uint64_t sample_ = 0;
  std::size_t entered_ = 0;  ///< Captures.
};

/// Refuses a file that is plainly something else, such as the web page of a failed download.
void require_kind(InputFile& file, FileKind kind, std::string_view expected) {
  const FileFormat format = identify_format(peek(file, identifying_bytes));
  // Metadata that is no more than text is left to the JSON parser, which says where it fails.
  const bool text = kind == FileKind::json && format.name.starts_with("text");
  if (format.kind != kind && format.kind != FileKind::raw && !text) {
    file.refuse(fmt::format("is {}, and not {}{}{}", format.name, expected,
                            format.advice.empty() ? "" : "; ", format.advice));
  }
}

InputFile open_listing(const FileOpener& open, const std::filesystem::path& path) {
  InputFile file = open(path);
  require_kind(file, FileKind::json, "SigMF metadata");
  return file;
}

SigmfMetadata checked_metadata(const InputFile& file, SlotShape shape, const ReadOptions& options) {
  SigmfMetadata metadata = read_sigmf_metadata(file);
  if (const auto symbols = metadata.symbols_per_slot;
      symbols && std::cmp_not_equal(*symbols, shape.symbols)) {
    file.refuse(fmt::format("has {} symbols a slot, but the cell has {}", *symbols, shape.symbols));
  }
  if (metadata.real && !options.component) {
    throw RealSamples(
        fmt::format("{}: core:datatype is \"r{}\", but gfrx needs complex samples; these are real",
                    file.name, metadata.type.name().substr(1)),
        metadata.type);
  }
  if (options.component == Component::bfp9) {
    file.refuse("SigMF cannot hold bfp9; name the data file and add --raw");
  }
  return metadata;
}

/// Gives the samples of a planar dataset in SigMF's order, and leaves `metadata` to describe that.
InputFile interleaved_dataset(InputFile data, SigmfMetadata& metadata, std::size_t value_bytes) {
  auto& captures = metadata.captures;
  data.stream->ignore(static_cast<std::streamsize>(std::exchange(captures[0].header_bytes, 0)));
  if (std::any_of(captures.begin(), captures.end(),
                  [](const SigmfCapture& capture) { return capture.header_bytes > 0; })) {
    data.refuse("cannot be planar, since it has headers between its captures");
  }
  return interleaved_rest(std::move(data), metadata.channels, value_bytes,
                          std::exchange(metadata.trailing_bytes, 0));
}

/// With `iq_channels`, each pair of the metadata's channels is one antenna.
ChannelGroup open_dataset(const FileOpener& open, const std::filesystem::path& path,
                          SigmfMetadata metadata, bool iq_channels, SlotShape shape,
                          const ReadOptions& options) {
  RecordingInfo info;
  info.name = open(path).name;
  info.type = options.applied_to(metadata.type);
  info.layout = options.layout.value_or(SampleLayout::symbol_major);
  info.holds_tiles = metadata.symbols_per_slot.has_value();
  info.sample_rate = metadata.sample_rate;
  info.centre_frequency = metadata.centre_frequency;
  InputFile data = open(metadata.dataset.empty() ? sigmf_sibling(path, ".sigmf-data")
                                                 : path.parent_path() / metadata.dataset);
  if (const auto& first = metadata.captures.front(); first.header_bytes == 0 && first.start == 0) {
    require_kind(data, FileKind::raw, "the bare samples that its metadata describes");
  }
  if (options.planar) {
    data =
        interleaved_dataset(std::move(data), metadata, info.type.bytes() / (iq_channels ? 2 : 1));
  }
  const int channels = metadata.channels /= iq_channels ? 2 : 1;
  return {std::make_unique<DatasetReader>(std::move(data), std::move(metadata), info,
                                          Recording::run_values / shape.antennas),
          channels};
}

void require_one_rate(const std::vector<SigmfMetadata>& recordings, const std::string& name) {
  std::optional<double> rate;
  for (const SigmfMetadata& each : recordings) {
    // Radios may each state the rate that they measured.
    constexpr double tolerance = 1e-4;
    if (rate && each.sample_rate && std::abs(*each.sample_rate / *rate - 1) > tolerance) {
      throw std::invalid_argument(
          fmt::format("{}: its recordings have the sample rates {} and {}; they must have the same",
                      name, *rate, *each.sample_rate));
    }
    rate = rate ? rate : each.sample_rate;
  }
}

bool can_open(const FileOpener& open, const std::filesystem::path& path) {
  try {
    std::ignore = open(path);
    return true;
  } catch (const std::invalid_argument&) {
    return false;
  }
}

std::vector<std::filesystem::path> collection_members(const FileOpener& open,
                                                      const std::filesystem::path& path) {
  const InputFile file = open_listing(open, path);
  std::vector<std::filesystem::path> members;
  for (const std::string& name : read_sigmf_fields(file, [](const auto&) {}).streams) {
    const std::filesystem::path member(name.ends_with(".sigmf-meta") ? name : name + ".sigmf-meta");
    const bool inside =
        member.is_relative() && std::find(member.begin(), member.end(), "..") == member.end();
    // The sigmf package lists a stream by the path that it was given, which may start anywhere.
    const auto beside = path.parent_path() / member.filename();
    if (inside && (!member.has_parent_path() || can_open(open, path.parent_path() / member))) {
      members.push_back(path.parent_path() / member);
    } else if (inside || can_open(open, beside)) {
      members.push_back(beside);
    } else {
      file.refuse(
          fmt::format("the stream {} lies outside the collection's folder", in_quotes(name)));
    }
  }
  if (members.empty() && is_sigmf_listing(path)) {
    file.refuse("lists no core:streams");
  }
  return members;
}

}  // namespace

std::unique_ptr<Recording> open_sigmf(const FileOpener& open, const std::filesystem::path& path,
                                      SlotShape shape, const ReadOptions& options) {
  std::vector<std::filesystem::path> members;
  if (lower_case(path.extension().string()) != ".sigmf-meta") {
    members = collection_members(open, path);
  }
  if (members.empty()) {
    members = {path};
  }
  const std::string name = open(path).name;
  std::vector<SigmfMetadata> recordings;
  int channels = 0;
  bool real_pairs = true;
  for (const auto& member : members) {
    recordings.push_back(checked_metadata(open_listing(open, member), shape, options));
    channels += recordings.back().channels;
    real_pairs = real_pairs && recordings.back().real && recordings.back().channels % 2 == 0;
  }
  const bool iq_channels = real_pairs && channels == 2 * shape.antennas;
  if (channels != shape.antennas && !iq_channels) {
    throw std::invalid_argument(fmt::format("{} has {} channel{}, but the cell has {} antenna{}",
                                            name, channels, channels == 1 ? "" : "s",
                                            shape.antennas, shape.antennas == 1 ? "" : "s"));
  }
  require_one_rate(recordings, name);
  const std::vector<std::uint64_t> starts = late_starts(recordings);
  std::vector<ChannelGroup> groups;
  for (std::size_t index = 0; index < members.size(); ++index) {
    groups.push_back(open_dataset(open, members[index], std::move(recordings[index]), iq_channels,
                                  shape, options));
    groups.back().late_start = options.ignore_starts ? 0 : starts[index];
  }
  return groups.size() == 1 ? std::move(groups[0].recording)
                            : merge_channels(std::move(groups), name);
}

bool is_sigmf_listing(const std::filesystem::path& path) {
  const std::string extension = lower_case(path.extension().string());
  return extension == ".sigmf-meta" || extension == ".sigmf-collection";
}

std::filesystem::path sigmf_sibling(std::filesystem::path path, const char* extension) {
  if (is_sigmf_listing(path.stem())) {
    path.replace_extension();
  }
  return path.replace_extension(extension);
}

}  // namespace gfrx
