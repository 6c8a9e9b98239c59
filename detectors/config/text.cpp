#include "detectors/config/text.hpp"

#include <fmt/core.h>

#include <array>
#include <cerrno>
#include <cstdint>
#include <fstream>
#include <stdexcept>
#include <system_error>

namespace gfrx {
namespace {

constexpr char32_t not_a_character = 0xFFFD;

bool is_surrogate(char32_t point) { return point >= 0xD800 && point < 0xE000; }

void append_utf8(std::string& out, char32_t point) {
  constexpr std::array<unsigned, 4> lead{0x00, 0xC0, 0xE0, 0xF0};
  const int tail = point < 0x80 ? 0 : point < 0x800 ? 1 : point < 0x10000 ? 2 : 3;
  out += static_cast<char>(lead[tail] | point >> (6 * tail));
  for (int i = tail - 1; i >= 0; --i) {
    out += static_cast<char>(0x80 | (point >> (6 * i) & 0x3F));
  }
}

/// Removes the first character from `bytes`, which is not empty.
char32_t take_utf8(std::string_view& bytes) {
  constexpr std::array<char32_t, 4> smallest{0, 0x80, 0x800, 0x10000};
  const auto lead = static_cast<std::uint8_t>(bytes.front());
  bytes.remove_prefix(1);
  if (lead < 0x80) {
    return lead;
  }
  const std::size_t tail = lead >= 0xF0 ? 3 : lead >= 0xE0 ? 2 : 1;
  if (lead < 0xC0 || lead > 0xF4 || bytes.size() < tail) {
    return not_a_character;
  }
  char32_t point = lead & (0x3FU >> tail);
  for (const char byte : bytes.substr(0, tail)) {
    if ((byte & 0xC0) != 0x80) {
      return not_a_character;
    }
    point = point << 6 | (byte & 0x3F);
  }
  bytes.remove_prefix(tail);
  const bool valid = point >= smallest[tail] && point <= 0x10FFFF && !is_surrogate(point);
  return valid ? point : not_a_character;
}

char32_t take_utf16(std::string_view& bytes, bool big_endian) {
  const auto peek = [&]() -> char32_t {
    if (bytes.size() < 2) {
      return not_a_character;
    }
    const auto high = static_cast<std::uint8_t>(bytes[big_endian ? 0 : 1]);
    return high << 8 | static_cast<std::uint8_t>(bytes[big_endian ? 1 : 0]);
  };
  const char32_t first = peek();
  bytes.remove_prefix(bytes.size() < 2 ? 1 : 2);
  const char32_t second = peek();
  if ((first & 0xFC00) == 0xD800 && (second & 0xFC00) == 0xDC00) {
    bytes.remove_prefix(2);
    return 0x10000 + ((first & 0x3FF) << 10 | (second & 0x3FF));
  }
  return is_surrogate(first) ? not_a_character : first;
}

}  // namespace

std::string normalise_text(std::string_view bytes) {
  // Without a mark, UTF-16 shows in the zero half of its first character.
  const bool even = bytes.size() >= 2 && bytes.size() % 2 == 0;
  const bool big_endian = bytes.starts_with("\xFE\xFF") || (even && bytes[0] == 0);
  const bool utf16 = big_endian || bytes.starts_with("\xFF\xFE") || (even && bytes[1] == 0);

  std::string text;
  text.reserve(bytes.size());
  char32_t previous = 0;
  while (!bytes.empty()) {
    const char32_t point = utf16 ? take_utf16(bytes, big_endian) : take_utf8(bytes);
    const bool mark = point == 0xFEFF && (text.empty() || text.back() == '\n');
    if (!mark && !(point == '\n' && previous == '\r')) {
      append_utf8(text, point == '\r' ? '\n' : point);
    }
    previous = point;
  }
  return text;
}

std::string read_text_file(const std::filesystem::path& path, std::size_t max_bytes) {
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
  return normalise_text(bytes);
}

std::string printable(std::string_view text) {
  std::string out;
  while (!text.empty()) {
    const char32_t point = take_utf8(text);
    if (point < 0x20 || (point >= 0x7F && point <= 0xA0)) {
      out += fmt::format("\\x{:02x}", static_cast<unsigned>(point));
    } else {
      append_utf8(out, point);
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
