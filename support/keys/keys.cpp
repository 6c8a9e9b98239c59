#include "support/keys/keys.hpp"

#include <fcntl.h>
#include <unistd.h>
#include <zmq.h>

#include <array>
#include <cstdint>
#include <sstream>
#include <stdexcept>
#include <system_error>

#include <fmt/core.h>

#include "support/text/text.hpp"

namespace gfrx {
namespace {

bool is_z85_key(const std::string& word) {
  std::array<std::uint8_t, 32> key{};
  return word.size() == 40 && word.find('\0') == std::string::npos &&
         zmq_z85_decode(key.data(), word.c_str()) != nullptr;
}

}  // namespace

void create_key_file(const std::filesystem::path& path, const std::string& text, unsigned mode) {
  const int file = open(path.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode);
  const bool written =
      file >= 0 && write(file, text.data(), text.size()) == std::ssize(text) && fsync(file) == 0;
  const std::string cause = std::system_category().message(errno);
  if (file >= 0) {
    close(file);
  }
  if (file >= 0 && !written) {
    unlink(path.c_str());
  }
  if (!written) {
    throw std::invalid_argument(
        fmt::format("cannot create {}: {}", printable(path.string()), cause));
  }
}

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

void write_key_pair(const std::filesystem::path& secret_file,
                    const std::filesystem::path& public_file) {
  std::array<char, 41> public_key{};
  std::array<char, 41> secret_key{};
  if (zmq_curve_keypair(public_key.data(), secret_key.data()) != 0) {
    throw std::runtime_error("this libzmq was built without CURVE");
  }
  create_key_file(secret_file, fmt::format("{}\n", secret_key.data()), 0600);
  try {
    const std::string remark = printable(public_file.stem().string());
    create_key_file(public_file, fmt::format("{} {}\n", public_key.data(), remark), 0644);
  } catch (...) {
    std::filesystem::remove(secret_file);
    throw;
  }
}

}  // namespace gfrx
