#include "detectors/recording/sigmf_archive.hpp"

#include <archive.h>
#include <archive_entry.h>
#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <iterator>
#include <stdexcept>

#include "detectors/config/text.hpp"
#include "detectors/recording/sigmf_reader.hpp"

namespace gfrx {
namespace {

constexpr std::size_t max_archive_members = 4096;

struct Member {
  std::filesystem::path path;  ///< Empty unless it is a plain file.
  std::optional<std::uint64_t> size;
};

/// Walks through an archive, and reads the member at which it stands.
class ArchiveCursor final : public std::streambuf {
 public:
  explicit ArchiveCursor(const std::filesystem::path& path) : name_(printable(path.string())) {
    archive_read_support_format_tar(archive_.get());
    archive_read_support_format_zip(archive_.get());
    archive_read_support_filter_gzip(archive_.get());
    archive_read_support_filter_xz(archive_.get());
    check(archive_read_open_filename(archive_.get(), path.c_str(), buffer_.size()));
  }

  std::optional<Member> next() {
    archive_entry* entry = nullptr;
    const int status = archive_read_next_header(archive_.get(), &entry);
    if (status == ARCHIVE_EOF) {
      return std::nullopt;
    }
    // A name that the locale cannot show draws a warning, and is still good to look up by.
    check(status == ARCHIVE_WARN ? ARCHIVE_OK : status);
    const char* name = archive_entry_pathname(entry);
    name = name != nullptr ? name : archive_entry_pathname_utf8(entry);
    Member member;
    if (name != nullptr && archive_entry_filetype(entry) == AE_IFREG) {
      member.path = std::filesystem::path(name).lexically_normal();
    }
    if (archive_entry_size_is_set(entry) != 0) {
      member.size = archive_entry_size(entry);
    }
    return member;
  }

 private:
  int_type underflow() override {
    const auto count = archive_read_data(archive_.get(), buffer_.data(), buffer_.size());
    check(count);
    setg(buffer_.data(), buffer_.data(), buffer_.data() + count);
    return count == 0 ? traits_type::eof() : traits_type::to_int_type(buffer_.front());
  }

  void check(std::int64_t status) const {
    if (status < 0) {
      const char* cause = archive_error_string(archive_.get());
      throw std::invalid_argument(
          fmt::format("{}: cannot be read as an archive: {}", name_,
                      printable(cause != nullptr ? cause : "it is damaged")));
    }
  }

  std::string name_;
  std::unique_ptr<archive, int (*)(archive*)> archive_{archive_read_new(), archive_read_free};
  std::array<char, 16384> buffer_{};
};

class MemberStream final : public std::istream {
 public:
  MemberStream(const std::filesystem::path& archive, std::ptrdiff_t index)
      : std::istream(nullptr), cursor_(archive) {
    for (; index >= 0; --index) {
      cursor_.next();
    }
    rdbuf(&cursor_);
    exceptions(badbit);
  }

 private:
  ArchiveCursor cursor_;
};

std::vector<Member> list_members(const std::filesystem::path& path) {
  const InputFile file = open_input(path);
  ArchiveCursor cursor(path);
  std::vector<Member> members;
  while (auto member = cursor.next()) {
    if (members.size() == max_archive_members) {
      file.refuse(fmt::format("has more than the limit of {} members", max_archive_members));
    }
    members.push_back(std::move(*member));
  }
  return members;
}

std::filesystem::path main_member(const std::vector<Member>& members, const std::string& name) {
  std::vector<Member> found;
  for (const char* extension : {".sigmf-collection", ".sigmf-meta"}) {
    // macOS adds a member named "._NAME" beside each file.
    std::copy_if(members.begin(), members.end(), std::back_inserter(found),
                 [&](const Member& member) {
                   return member.path.extension() == extension &&
                          !member.path.stem().string().starts_with("._");
                 });
    if (found.size() == 1) {
      return found.front().path;
    }
    if (found.size() > 1) {
      throw std::invalid_argument(fmt::format(
          "{} holds {} {} files; unpack it with tar and name one", name, found.size(), extension));
    }
  }
  throw std::invalid_argument(name + " holds no .sigmf-meta file");
}

}  // namespace

std::unique_ptr<Recording> open_sigmf_archive(const std::filesystem::path& path, SlotShape shape,
                                              const ReadOptions& options) {
  const std::string name = printable(path.string());
  const std::vector<Member> members = list_members(path);
  const auto open = [&](const std::filesystem::path& wanted) -> InputFile {
    auto found = std::find_if(members.begin(), members.end(),
                              [&](const Member& member) { return member.path == wanted; });
    // The recordings of a collection may each have a folder of their own.
    if (found == members.end()) {
      found = std::find_if(members.begin(), members.end(), [&](const Member& member) {
        return member.path.filename() == wanted.filename();
      });
    }
    if (found == members.end()) {
      throw std::invalid_argument(fmt::format("{} lacks {}", name, printable(wanted.string())));
    }
    return {fmt::format("{} ({})", name, printable(found->path.filename().string())),
            std::make_unique<MemberStream>(path, found - members.begin()), found->size};
  };
  return open_sigmf(open, main_member(members, name), shape, options);
}

}  // namespace gfrx
