#include "detectors/recording/input_file.hpp"

#include <fmt/core.h>

#include <cerrno>
#include <fstream>
#include <sstream>
#include <stdexcept>

#include "detectors/config/text.hpp"

namespace gfrx {

std::size_t InputFile::read(std::span<char> out) const {
  stream->read(out.data(), static_cast<std::streamsize>(out.size()));
  if (stream->bad()) {
    throw std::runtime_error(
        fmt::format("cannot read {}: {}", name, std::generic_category().message(errno)));
  }
  return static_cast<std::size_t>(stream->gcount());
}

void InputFile::refuse(const std::string& reason) const {
  throw std::invalid_argument(fmt::format("{}: {}", name, reason));
}

InputFile open_input(const std::filesystem::path& path) {
  const bool standard = path == "-";
  InputFile file;
  file.name = standard ? "standard input" : printable(path.string());
  file.stream = std::make_unique<std::ifstream>(standard ? "/dev/stdin" : path, std::ios::binary);
  if (!*file.stream) {
    file.refuse("cannot be read: " + std::generic_category().message(errno));
  }
  std::error_code error;
  if (std::filesystem::is_directory(path, error)) {
    file.refuse("is a folder; name a recording inside it");
  }
  if (const auto size = std::filesystem::file_size(path, error); !error && !standard) {
    file.size = size;
  }
  return file;
}

InputFile memory_input(const std::string& name, const std::string& bytes) {
  return {printable(name), std::make_unique<std::istringstream>(bytes), bytes.size()};
}

}  // namespace gfrx
