// Text files as people save them, and people's text as messages may show it.
#pragma once

#include <cstddef>
#include <filesystem>
#include <string>
#include <string_view>

namespace gfrx {

/// U+FFFD, which stands for bytes that were not text.
inline constexpr std::string_view replacement_character = "\xEF\xBF\xBD";

/// What bytes that are not UTF-8 are taken for.
enum class Legacy { not_text, windows_1252 };

/// Valid UTF-8 with "\n" line ends, from UTF-8 or UTF-16 with or without a byte-order mark.
[[nodiscard]] std::string normalise_text(std::string_view bytes, Legacy legacy = Legacy::not_text);

/// The whole file, normalised. Throws std::invalid_argument if it is unreadable or too long.
[[nodiscard]] std::string read_secret_file(const std::filesystem::path& path, std::size_t max_bytes,
                                           Legacy legacy = Legacy::not_text);
/// The same, but it refuses the file of a network or device key, which a parser would quote.
[[nodiscard]] std::string read_text_file(const std::filesystem::path& path, std::size_t max_bytes,
                                         Legacy legacy = Legacy::not_text);

/// Valid UTF-8 on one line: control characters are escaped.
[[nodiscard]] std::string printable(std::string_view text);

/// `printable`, shortened, and in quotes.
[[nodiscard]] std::string in_quotes(std::string_view text);

/// Without spaces, tabs and no-break spaces at either end.
[[nodiscard]] std::string_view trimmed(std::string_view text);

/// Changes ASCII letters only.
[[nodiscard]] std::string lower_case(std::string_view text);

}  // namespace gfrx
