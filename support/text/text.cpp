#include "support/text/text.hpp"

#include <fmt/core.h>
#include <iconv.h>
#include <utf8.h>

#include <array>
#include <cerrno>
#include <cstdint>
#include <fstream>
#include <iterator>
#include <optional>
#include <stdexcept>
#include <system_error>

namespace gfrx {
namespace {

/// Converts an encoding to UTF-8, with U+FFFD for each unit that is not text.
class Transcoder {
 public:
  Transcoder(const char* encoding, std::size_t unit_bytes)
      : handle_(iconv_open("UTF-8", encoding)), unit_bytes_(unit_bytes) {
    if (reinterpret_cast<std::intptr_t>(handle_) == -1) {
      throw std::invalid_argument(fmt::format("this system cannot convert {} text", encoding));
    }
  }
  Transcoder(const Transcoder&) = delete;
  Transcoder& operator=(const Transcoder&) = delete;
  ~Transcoder() { iconv_close(handle_); }

  [[nodiscard]] std::string operator()(std::string bytes) const {
    std::string text(replacement_character.size() * bytes.size(), '\0');
    char* in = bytes.data();
    char* out = text.data();
    std::size_t in_left = bytes.size();
    std::size_t out_left = text.size();
    while (iconv(handle_, &in, &in_left, &out, &out_left) == SIZE_MAX && in_left > 0) {
      const std::size_t skipped = std::min(unit_bytes_, in_left);
      in += skipped;
      in_left -= skipped;
      out += replacement_character.copy(out, out_left);
      out_left = text.data() + text.size() - out;
    }
    text.resize(text.size() - out_left);
    return text;
  }

 private:
  iconv_t handle_;
  std::size_t unit_bytes_;
};

std::string valid_utf8(std::string_view bytes) {
  std::string text;
  utf8::replace_invalid(bytes.begin(), bytes.end(), std::back_inserter(text));
  return text;
}

/// Byte by byte, since a file that was edited twice may hold both.
std::string from_utf8_or_windows(std::string_view bytes) {
  std::optional<Transcoder> windows;
  std::string text;
  while (true) {
    const std::size_t valid = utf8::find_invalid(bytes.begin(), bytes.end()) - bytes.begin();
    text += bytes.substr(0, valid);
    if (valid == bytes.size()) {
      return text;
    }
    text += (windows ? *windows : windows.emplace("WINDOWS-1252", 1))({bytes[valid]});
    bytes.remove_prefix(valid + 1);
  }
}

std::string as_utf8(std::string_view bytes, Legacy legacy) {
  using namespace std::string_view_literals;
  if (bytes.starts_with("\xFF\xFE\0\0"sv) || bytes.starts_with("\0\0\xFE\xFF"sv)) {
    return Transcoder("UTF-32", 4)(std::string(bytes));
  }
  // Without a mark, UTF-16 shows in the zero half of its first character.
  const bool even = bytes.size() >= 2 && bytes.size() % 2 == 0;
  const bool big_endian = bytes.starts_with("\xFE\xFF") || (even && bytes[0] == 0);
  if (big_endian || bytes.starts_with("\xFF\xFE") || (even && bytes[1] == 0)) {
    return Transcoder(big_endian ? "UTF-16BE" : "UTF-16LE", 2)(std::string(bytes));
  }
  return legacy == Legacy::windows_1252 ? from_utf8_or_windows(bytes) : valid_utf8(bytes);
}

}  // namespace

std::string normalise_text(std::string_view bytes, Legacy legacy) {
  constexpr std::string_view mark = "\xEF\xBB\xBF";
  const std::string whole = as_utf8(bytes, legacy);
  std::string text;
  text.reserve(whole.size());
  for (std::string_view rest = whole; !rest.empty();) {
    // Files that were joined have a mark at the start of a later line.
    if (rest.starts_with(mark) && (text.empty() || text.back() == '\n')) {
      rest.remove_prefix(mark.size());
    } else {
      text += rest.front() == '\r' ? '\n' : rest.front();
      rest.remove_prefix(rest.starts_with("\r\n") ? 2 : 1);
    }
  }
  return text;
}

std::string read_text_file(const std::filesystem::path& path, std::size_t max_bytes,
                           Legacy legacy) {
  std::string text = read_secret_file(path, max_bytes, legacy);
  constexpr std::size_t key_digits = 32;
  const std::size_t first = text.find_first_not_of(" \t\n");
  const std::size_t end =
      std::min(text.find_first_not_of("0123456789abcdefABCDEF", first), text.size());
  if (end - first == key_digits && text.find_first_not_of(" \t\n", end) == std::string::npos) {
    throw std::invalid_argument(fmt::format("{} holds a key for sealing, which is not wanted here",
                                            printable(path.string())));
  }
  return text;
}

std::string read_secret_file(const std::filesystem::path& path, std::size_t max_bytes,
                             Legacy legacy) {
  std::ifstream file(path, std::ios::binary);
  std::string bytes;
  std::array<char, 16384> block{};
  while (file && bytes.size() <= max_bytes) {
    file.read(block.data(), block.size());
    bytes.append(block.data(), static_cast<std::size_t>(file.gcount()));
  }
  if (bytes.size() > max_bytes) {
    throw std::invalid_argument(fmt::format("{} is longer than the limit of {} bytes",
                                            printable(path.string()), max_bytes));
  }
  if (!file.eof()) {
    const std::string cause = std::generic_category().message(errno);
    throw std::invalid_argument(fmt::format("cannot read {}: {}", printable(path.string()), cause));
  }
  return normalise_text(bytes, legacy);
}

std::string printable(std::string_view text) {
  std::string out;
  const std::string valid = valid_utf8(text);
  for (auto at = valid.begin(); at != valid.end();) {
    const std::uint32_t point = utf8::unchecked::next(at);
    if (point < 0x20 || (point >= 0x7F && point <= 0xA0)) {
      out += fmt::format("\\x{:02x}", point);
    } else {
      utf8::unchecked::append(point, std::back_inserter(out));
    }
  }
  return out;
}

std::string in_quotes(std::string_view text) {
  constexpr std::size_t longest = 80;
  return '"' + printable(text.substr(0, longest)) + (text.size() > longest ? "...\"" : "\"");
}

std::string_view trimmed(std::string_view text) {
  for (std::size_t before = 0; before != text.size();) {
    before = text.size();
    for (const std::string_view space : {" ", "\t", "\xC2\xA0", "\xE2\x80\xAF"}) {
      text.remove_prefix(text.starts_with(space) ? space.size() : 0);
      text.remove_suffix(text.ends_with(space) ? space.size() : 0);
    }
  }
  return text;
}

std::string lower_case(std::string_view text) {
  std::string out(text);
  for (char& letter : out) {
    if (letter >= 'A' && letter <= 'Z') {
      letter = static_cast<char>(letter - 'A' + 'a');
    }
  }
  return out;
}

}  // namespace gfrx
