#include "detectors/recording/sigmf_reader.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "detectors/config/text.hpp"
#include "detectors/recording/channel_merger.hpp"
#include "detectors/recording/sigmf_fields.hpp"
#include "detectors/recording/sigmf_metadata.hpp"

namespace gfrx {
namespace {

/// Its runs hold whole samples, but for the last of a file that was cut short.
class DatasetReader final : public Recording {
 public:
  DatasetReader(InputFile data, SigmfMetadata metadata, const RecordingInfo& info,
                std::size_t run_samples)
      : data_(std::move(data)), metadata_(std::move(metadata)), run_samples_(run_samples) {
    info_ = info;
    const std::uint64_t size = data_.size.value_or(INT64_MAX);
    bytes_left_ = size - std::min(size, metadata_.trailing_bytes);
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
      const std::uint64_t header = std::min(bytes_left_, captures[entered_].header_bytes);
      data_.stream->ignore(static_cast<std::streamsize>(header));
      bytes_left_ -= header;
      run.slot = captures[entered_].slot;
    }
    const SigmfCapture& capture = captures[entered_ - 1];
    const std::uint64_t end = entered_ < captures.size() ? captures[entered_].start : UINT64_MAX;
    const std::uint64_t samples = std::min(run_samples_, end - sample_);
    const std::size_t value_bytes = info_.type.bytes();
    bytes_.resize(std::min(bytes_left_, samples * metadata_.channels * value_bytes));
    const std::size_t got = data_.read(bytes_);
    bytes_left_ = got < bytes_.size() ? 0 : bytes_left_ - got;

    run.position = (capture.position + sample_ - capture.start) * metadata_.channels;
    run.values.resize(got / value_bytes);
    convert_values(run.values, bytes_.data(), info_.type);
    for (Complex& value : run.values) {
      value *= metadata_.scale;
    }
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
  InputFile data_;
  SigmfMetadata metadata_;
  std::uint64_t run_samples_;
  std::uint64_t bytes_left_ = 0;
  std::uint64_t sample_ = 0;
  std::size_t entered_ = 0;  ///< Captures.
  std::vector<char> bytes_;
};

ChannelGroup open_dataset(const FileOpener& open, const std::filesystem::path& path,
                          SlotShape shape, const ReadOptions& options) {
  const InputFile file = open(path);
  SigmfMetadata metadata = read_sigmf_metadata(file);
  if (const auto symbols = metadata.symbols_per_slot;
      symbols && std::cmp_not_equal(*symbols, shape.symbols)) {
    file.refuse(fmt::format("has {} symbols a slot, but the cell has {}", *symbols, shape.symbols));
  }
  RecordingInfo info;
  info.name = file.name;
  info.type = options.applied_to(metadata.type);
  info.layout = options.layout.value_or(SampleLayout::symbol_major);
  if (info.type.component == Component::bfp9) {
    file.refuse("SigMF cannot hold bfp9; name the data file and add --raw");
  }
  InputFile data = open(metadata.dataset.empty() ? sigmf_sibling(path, ".sigmf-data")
                                                 : path.parent_path() / metadata.dataset);
  const int channels = metadata.channels;
  return {std::make_unique<DatasetReader>(std::move(data), std::move(metadata), info,
                                          Recording::run_values / shape.antennas),
          channels};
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
  const InputFile file = open(path);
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
  if (members.empty()) {
    file.refuse("lists no core:streams");
  }
  return members;
}

}  // namespace

std::unique_ptr<Recording> open_sigmf(const FileOpener& open, const std::filesystem::path& path,
                                      SlotShape shape, const ReadOptions& options) {
  const bool collection = lower_case(path.extension().string()) == ".sigmf-collection";
  std::vector<ChannelGroup> groups;
  int channels = 0;
  for (const auto& member : collection ? collection_members(open, path) : std::vector{path}) {
    channels += groups.emplace_back(open_dataset(open, member, shape, options)).channels;
  }
  const std::string name = collection ? printable(path.string()) : groups[0].recording->info().name;
  if (channels != shape.antennas) {
    throw std::invalid_argument(fmt::format("{} has {} channel{}, but the cell has {} antenna{}",
                                            name, channels, channels == 1 ? "" : "s",
                                            shape.antennas, shape.antennas == 1 ? "" : "s"));
  }
  return groups.size() == 1 ? std::move(groups[0].recording)
                            : merge_channels(std::move(groups), name);
}

}  // namespace gfrx
