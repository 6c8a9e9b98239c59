// Files of CURVE keys, as `gfrx keygen` writes them: a key of 40 Z85 characters on each line,
// optionally followed by a space and a remark. Blank lines and lines that begin "# " are skipped.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace gfrx {

/// Throws std::invalid_argument with the file and the line, and never quotes the file's text.
[[nodiscard]] std::vector<std::string> read_keys(const std::filesystem::path& file);

/// The same for a file that must hold exactly one.
[[nodiscard]] std::string read_key(const std::filesystem::path& file);

/// Makes a file with these permissions, and throws std::invalid_argument if it exists.
void create_key_file(const std::filesystem::path& path, const std::string& text, unsigned mode);

/// Draws a new pair. Only its owner may read the secret file, and no file is ever replaced.
void write_key_pair(const std::filesystem::path& secret_file,
                    const std::filesystem::path& public_file);

}  // namespace gfrx
