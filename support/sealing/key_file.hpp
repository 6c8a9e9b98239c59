// The file of a network key or of a device's key: 32 hexadecimal digits.
#pragma once

#include <filesystem>

#include "support/sealing/sealing.hpp"

namespace gfrx {

/// Throws std::invalid_argument. It never quotes the file's text, nor a name that could be a key.
[[nodiscard]] AesKey read_aes_key(const std::filesystem::path& file);

/// Only its owner may read the file, and none is ever replaced.
void write_aes_key(const std::filesystem::path& file, const AesKey& key);

/// From the kernel's random numbers.
[[nodiscard]] AesKey draw_aes_key();

}  // namespace gfrx
