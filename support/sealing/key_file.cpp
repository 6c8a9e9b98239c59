#include "support/sealing/key_file.hpp"

#include <unistd.h>

#include <algorithm>
#include <cctype>
#include <cerrno>
#include <charconv>
#include <stdexcept>
#include <string>
#include <system_error>

#include <fmt/format.h>

#include "support/keys/keys.hpp"
#include "support/text/text.hpp"

namespace gfrx {
namespace {

constexpr std::size_t key_digits = 2 * sizeof(AesKey);
constexpr std::size_t longest_key_file = 4096;

bool is_hex_digit(unsigned char letter) { return std::isxdigit(letter) != 0; }

/// Whether it has half a key's digits in a row, however they are grouped, or ends as Base64 does.
bool could_be_key(const std::string& name) {
  std::size_t digits = 0;
  for (const char letter : name) {
    if (is_hex_digit(letter) && ++digits == key_digits / 2) {
      return true;
    }
    if (!is_hex_digit(letter) && std::string_view(" :,-x").find(letter) == std::string_view::npos) {
      digits = 0;
    }
  }
  return name.ends_with("==");
}

}  // namespace

AesKey read_aes_key(const std::filesystem::path& file) {
  if (std::error_code ignored; could_be_key(file.filename()) && !exists(file, ignored)) {
    throw std::invalid_argument(
        "expected the name of a key's file, received what looks like the key itself, which others "
        "can see on a command line; put its 32 hexadecimal digits in a file");
  }
  const std::string text = read_secret_file(file, longest_key_file);
  std::string_view digits = text;
  digits.remove_prefix(std::min(digits.find_first_not_of(" \t\n"), digits.size()));
  digits = digits.substr(0, digits.find_last_not_of(" \t\n") + 1);
  const bool all_digits = std::ranges::all_of(digits, is_hex_digit);
  if (!all_digits || digits.size() != key_digits) {
    throw std::invalid_argument(fmt::format(
        "{}: expected a key of 32 hexadecimal digits, found {}; `gfrx keygen --network NAME` "
        "makes one",
        printable(file.string()), all_digits ? std::to_string(digits.size()) : "other characters"));
  }
  AesKey key{};
  for (std::size_t i = 0; i < key.size(); ++i) {
    std::from_chars(&digits[2 * i], &digits[2 * i] + 2, key[i], 16);
  }
  return key;
}

void write_aes_key(const std::filesystem::path& file, const AesKey& key) {
  create_key_file(file, fmt::format("{:02x}\n", fmt::join(key, "")), 0600);
}

AesKey draw_aes_key() {
  AesKey key{};
  if (getentropy(key.data(), key.size()) != 0) {
    throw std::system_error(errno, std::generic_category(), "cannot draw a key");
  }
  return key;
}

}  // namespace gfrx
