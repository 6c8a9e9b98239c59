#include "support/formats/recording.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "support/formats/archive.hpp"
#include "support/formats/file_kind.hpp"
#include "support/formats/input_views.hpp"
#include "support/formats/mat_reader.hpp"
#include "support/formats/npy_reader.hpp"
#include "support/formats/raw_reader.hpp"
#include "support/formats/sdriq_reader.hpp"
#include "support/formats/sigmf_reader.hpp"
#include "support/formats/sound_reader.hpp"
#include "support/text/text.hpp"

namespace gfrx {
namespace {

using Path = std::filesystem::path;

/// Such as a gzip file in a zip file.
constexpr int deepest_wrapping = 3;

bool file_exists(const Path& path) {
  std::error_code error;
  return std::filesystem::is_regular_file(path, error);
}

std::string extension_of(const Path& name) { return lower_case(name.extension().string()); }

/// The .TXT file that a PortaPack writes beside these samples, if it is among `files`.
std::optional<Path> portapack_text_among(const std::vector<Path>& files, const Path& samples) {
  const auto found = std::ranges::find_if(files, [&](const Path& path) {
    return extension_of(path) == ".txt" && path.stem() == samples.stem() &&
           path.parent_path() == samples.parent_path();
  });
  return found != files.end() && is_portapack_name(samples) ? std::optional(*found) : std::nullopt;
}

/// The same on disk, also beside compressed samples.
std::optional<Path> portapack_text_beside(const Path& file) {
  const Path samples = is_portapack_name(file) ? file : Path(file).replace_extension();
  std::vector<Path> texts{Path(samples).replace_extension(".TXT"),
                          Path(samples).replace_extension(".txt")};
  std::erase_if(texts, [](const Path& path) { return !file_exists(path); });
  return portapack_text_among(texts, samples);
}

/// What the extension says that the file is, where that has a mark of its own; else empty.
std::string_view promised_by_name(const Path& name) {
  constexpr std::array<std::pair<std::string_view, std::string_view>, 9> promises{{
      {".npy", "a .npy file"},
      {".npz", "a .npz file"},
      {".mat", "a MATLAB file"},
      {".wav", "a WAV file"},
      {".sigmf", "an archive"},
      {".tar", "an archive"},
      {".zip", "an archive"},
      {".gz", "a compressed archive or file"},
      {".xz", "a compressed archive or file"},
  }};
  const auto* const found = std::find_if(promises.begin(), promises.end(), [&](const auto& entry) {
    return entry.first == extension_of(name);
  });
  return found == promises.end() ? "" : found->second;
}

/// Other bytes, read as floats, have exponents of any size.
bool looks_like_cf32(const std::string& head) {
  std::vector<Complex> values(head.size() / sizeof(Complex));
  convert_values(values, head.data(), {});
  return head.size() == identifying_bytes &&
         std::all_of(values.begin(), values.end(), [](Complex value) {
           const float size = std::abs(value);
           return size == 0 || (size > 1e-12F && size < 1e12F);
         });
}

/// Follows one recording from the outermost file inwards.
class ContentOpener {
 public:
  ContentOpener(SlotShape shape, const ReadOptions& options) : shape_(shape), options_(options) {}

  std::unique_ptr<Recording> open_labelled(InputFile file, const Path& name) {
    note_name(name);
    if (const auto text = file.path.empty() ? std::nullopt : portapack_text_beside(file.path)) {
      note_portapack_text(open_input(*text));
    }
    auto recording = options_.raw ? open_bare(std::move(file), name) : open(std::move(file), name);
    if (label_) {
      recording->adopt(*label_);
    }
    return recording;
  }

 private:
  /// An inner name overrides an outer one.
  void note_name(const Path& name) {
    if (auto label = label_in_name(name)) {
      label_ = std::move(label);
    }
  }

  void note_portapack_text(const InputFile& file) {
    constexpr std::size_t longest_text = 4096;  // It has up to five short lines.
    std::string text(longest_text, '\0');
    text.resize(file.read(text));
    try {
      if (auto label = label_in_portapack_text(text, file.name)) {
        label_ = std::move(label);
      }
    } catch (const std::invalid_argument& fault) {
      warning_ = fmt::format("{}; that file was ignored", fault.what());
    }
  }

  /// `name` gives the type of raw samples, and the place of the files that SigMF metadata names.
  // NOLINTNEXTLINE(misc-no-recursion): the depth is limited.
  std::unique_ptr<Recording> open(InputFile file, const Path& name) {
    if (depth_++ > deepest_wrapping) {
      file.refuse(fmt::format("is packed more than {} times over", deepest_wrapping));
    }
    const std::string head = peek(file, identifying_bytes);
    if (has_sdriq_header(head)) {
      return open_sdriq(std::move(file), shape_, options_);
    }
    const FileFormat format = identify_format(head);
    switch (format.kind) {
      case FileKind::npy:
        return open_npy(std::move(file), shape_, options_);
      case FileKind::sound:
        return open_sound(std::move(file), shape_, options_);
      case FileKind::matlab:
        return open_mat(std::move(file), shape_, options_);
      case FileKind::compressed:
        return open_compressed(std::move(file), name);
      case FileKind::archive:
        return open_archive(Archive(std::move(file)));
      case FileKind::json:
        if (file.path.empty()) {
          file.refuse("is JSON text; give SigMF metadata as a plain file beside its samples");
        }
        return open_sigmf(open_input, file.path, shape_, options_);
      case FileKind::foreign:
        file.refuse(
            fmt::format("is {}, which gfrx does not read; {}. If these are bare samples "
                        "after all, add --raw",
                        format.name, format.advice));
      case FileKind::raw:
        break;
    }
    if (extension_of(name) == ".sdriq") {
      return open_sdriq(std::move(file), shape_, options_);  // It says what is wrong.
    }
    if (const auto promised = promised_by_name(name); !promised.empty()) {
      const std::string cause = fmt::format("is not {}, whatever its name says", promised);
      if (!options_.component && !looks_like_cf32(head)) {
        file.refuse(cause + "; if it holds bare samples, add --raw");
      }
      warning_ = fmt::format("{} {}, and was read as bare samples", file.name, cause);
    }
    return open_bare(std::move(file), name);
  }

  [[nodiscard]] std::unique_ptr<Recording> open_bare(InputFile file, const Path& name) const {
    const auto named = label_ && label_->type ? label_->type : type_by_extension(name);
    RecordingInfo info;
    info.type = options_.applied_to(named.value_or(SampleType()));
    info.layout = options_.layout.value_or(SampleLayout::symbol_major);
    if (options_.planar) {
      if (info.type.component == Component::bfp9) {
        file.refuse("bfp9 is packed slot by slot, and cannot be planar");
      }
      file = interleaved_rest(std::move(file), shape_.antennas, info.type.bytes());
    }
    return open_raw(std::move(file), shape_, info, warning_);
  }

  // NOLINTNEXTLINE(misc-no-recursion)
  std::unique_ptr<Recording> open_compressed(InputFile file, const Path& name) {
    const Path path = file.path;
    InputFile content = decompressed(std::move(file));
    // libarchive undoes the compression of a tar file by itself, so that needs no copy.
    if (!path.empty() && identify_format(peek(content, identifying_bytes)).name == "a tar file") {
      return open_archive(Archive(open_input(path)));
    }
    const Path inner = type_by_extension(name) ? name : name.stem();
    note_name(inner);
    return open(std::move(content), inner);
  }

  // NOLINTNEXTLINE(misc-no-recursion)
  std::unique_ptr<Recording> open_archive(const Archive& archive) {
    const std::vector<Path> files = archive.files();
    const auto ending_in = [&](std::string_view extension) {
      std::vector<Path> found;
      std::copy_if(files.begin(), files.end(), std::back_inserter(found),
                   [&](const Path& path) { return extension_of(path) == extension; });
      return found;
    };
    const auto open_member = [&](const Path& path) { return archive.open(path); };
    if (!files.empty() && ending_in(".npy").size() == files.size()) {
      return open_npz(archive, shape_, options_);
    }
    std::vector<Path> choices = files;
    if (options_.array) {
      std::erase_if(choices, [&](const Path& path) {
        return path != *options_.array && path.filename() != *options_.array;
      });
    } else if (const auto collections = ending_in(".sigmf-collection"); !collections.empty()) {
      choices = collections;
    } else if (const auto recordings = ending_in(".sigmf-meta"); !recordings.empty()) {
      choices = recordings;
    } else if (files.size() == 2) {
      for (const Path& path : files) {
        if (portapack_text_among(files, path)) {
          choices = {path};
        }
      }
    }
    if (choices.size() != 1) {
      refuse_choices(archive.whole(), choices.empty() ? files : choices);
    }
    const Path& chosen = choices.front();
    if (is_sigmf_listing(chosen)) {
      return open_sigmf(open_member, chosen, shape_, options_);
    }
    if (extension_of(chosen) == ".sigmf-data") {
      return open_sigmf(open_member, sigmf_sibling(chosen, ".sigmf-meta"), shape_, options_);
    }
    if (options_.array && (chosen == *options_.array || chosen.filename() == *options_.array)) {
      options_.array.reset();
    }
    if (files.size() > 1) {
      label_.reset();  // The archive's name cannot speak for each of several files.
    }
    note_name(chosen);
    if (const auto text = portapack_text_among(files, chosen)) {
      note_portapack_text(archive.open(*text));
    }
    return open(archive.open(chosen), chosen);
  }

  [[noreturn]] static void refuse_choices(const InputFile& archive,
                                          const std::vector<Path>& files) {
    constexpr std::size_t most_shown = 8;
    std::vector<std::string> names;
    for (const Path& path : files) {
      if (path == "[Content_Types].xml" || path == "content.xml") {
        archive.refuse(
            "is a spreadsheet or another Office document; load it in Python, and save "
            "the complex samples with numpy.save");
      }
      if (names.size() < most_shown) {
        names.push_back(in_quotes(path.string()));
      }
    }
    archive.refuse(
        files.empty() ? "is an archive that holds no file"
                      : fmt::format("is an archive with {} files that could be the recording ({}); "
                                    "choose one with --array NAME, or unpack it",
                                    files.size(), fmt::join(names, ", ")));
  }

  SlotShape shape_;
  ReadOptions options_;
  int depth_ = 0;
  std::optional<Label> label_;
  std::string warning_;  ///< For bare samples.
};

}  // namespace

std::unique_ptr<Recording> open_content(InputFile file, const std::filesystem::path& name,
                                        SlotShape shape, const ReadOptions& options) {
  return ContentOpener(shape, options).open_labelled(std::move(file), name);
}

std::unique_ptr<Recording> open_recording(const std::filesystem::path& path, SlotShape shape,
                                          const ReadOptions& options) {
  if (!options.raw) {
    // The samples of a SigMF recording are bare, so only their name leads to the metadata.
    if (extension_of(path) == ".sigmf-data") {
      return open_sigmf(open_input, sigmf_sibling(path, ".sigmf-meta"), shape, options);
    }
    if (const auto metadata = Path(path) += ".sigmf-meta";
        !file_exists(path) && file_exists(metadata)) {
      return open_sigmf(open_input, metadata, shape, options);
    }
    if (is_sigmf_listing(path)) {
      return open_sigmf(open_input, path, shape, options);
    }
  }
  return open_content(open_input(path), path, shape, options);
}

}  // namespace gfrx
