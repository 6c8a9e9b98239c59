// A parsed TOML document, free of the parser's types.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace gfrx {

struct ConfigValue {
  enum class Type { table, array, text, integer, number, boolean, date };

  Type type = Type::table;
  std::string key;  ///< Where this is a member of a table.
  int line = 1;
  std::string text;
  std::int64_t integer = 0;  ///< Also a boolean.
  double number = 0;
  std::vector<ConfigValue> items;  ///< Of an array, or of a table in the order of their lines.
};

/// `text` is normalised. Throws std::invalid_argument that begins "FILE: line N".
[[nodiscard]] ConfigValue parse_toml(std::string_view text, std::string_view file);

}  // namespace gfrx
