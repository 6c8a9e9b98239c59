// A source of bytes: a file, a pipe, a member of an archive, or memory.
#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <istream>
#include <memory>
#include <optional>
#include <span>
#include <string>

namespace gfrx {

struct InputFile {
  std::string name;  ///< Printable.
  std::unique_ptr<std::istream> stream;
  std::optional<std::uint64_t> size;  ///< Unknown for a pipe.

  /// Fills `out`, or less of it at the end. Throws if the device fails.
  [[nodiscard]] std::size_t read(std::span<char> out) const;
  /// Throws std::invalid_argument: "NAME: REASON".
  [[noreturn]] void refuse(const std::string& reason) const;
};

/// "-" is standard input. Throws std::invalid_argument.
[[nodiscard]] InputFile open_input(const std::filesystem::path& path);

[[nodiscard]] InputFile memory_input(const std::string& name, const std::string& bytes);

/// Opens the files of a recording by their paths, on disk or inside an archive.
using FileOpener = std::function<InputFile(const std::filesystem::path&)>;

}  // namespace gfrx
