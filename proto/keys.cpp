#include "proto/keys.hpp"

#include <zmq.h>

#include <array>
#include <cstdint>
#include <sstream>
#include <stdexcept>

#include <fmt/core.h>

#include "detectors/config/text.hpp"

namespace gfrx {
namespace {

bool is_z85_key(const std::string& word) {
  std::array<std::uint8_t, 32> key{};
  return word.size() == 40 && word.find('\0') == std::string::npos &&
         zmq_z85_decode(key.data(), word.c_str()) != nullptr;
}

}  // namespace

std::vector<std::string> read_keys(const std::filesystem::path& file) {
  std::istringstream lines(read_text_file(file, std::size_t{16} << 20));
  std::vector<std::string> keys;
  std::string line;
  for (int number = 1; std::getline(lines, line); ++number) {
    std::string word;
    std::istringstream(line) >> word;
    if (word.empty() || word == "#") {
      continue;
    }
    if (!is_z85_key(word)) {
      throw std::invalid_argument(fmt::format(
          "{}: line {}: expected a key of 40 Z85 characters, or a comment that begins \"# \"",
          printable(file.string()), number));
    }
    keys.push_back(word);
  }
  return keys;
}

std::string read_key(const std::filesystem::path& file) {
  const std::vector<std::string> keys = read_keys(file);
  if (keys.size() != 1) {
    throw std::invalid_argument(
        fmt::format("{}: expected one key, found {}", printable(file.string()), keys.size()));
  }
  return keys.front();
}

}  // namespace gfrx
