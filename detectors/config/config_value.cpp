#include "detectors/config/config_value.hpp"

#include <fmt/core.h>
#include <toml++/toml.h>

#include <algorithm>
#include <stdexcept>

#include "detectors/config/text.hpp"

namespace gfrx {
namespace {

[[noreturn]] void refuse_toml(std::string_view file, std::size_t line, std::string_view reason) {
  throw std::invalid_argument(fmt::format("{}: line {}: {}", file, line, reason));
}

/// toml++ recurses once for each part of a dotted key, without a limit of its own.
void check_dotted_keys(std::string_view text, std::string_view file) {
  constexpr int most_parts = 100;
  std::size_t line = 1;
  int parts = 0;
  char previous = 0;
  for (const char letter : text) {
    if (letter == '\n') {
      ++line;
      parts = 0;
    } else if (letter == '.' && previous != '.' && ++parts > most_parts) {
      refuse_toml(file, line, fmt::format("a line may hold at most {} dots", most_parts));
    }
    previous = letter;
  }
}

std::string_view source_line(std::string_view text, std::size_t line) {
  for (; line > 1 && text.find('\n') != std::string_view::npos; --line) {
    text.remove_prefix(text.find('\n') + 1);
  }
  return text.substr(0, text.find('\n'));
}

// NOLINTNEXTLINE(misc-no-recursion): the depth is limited.
ConfigValue from_toml(const toml::node& node, std::string_view file, int depth) {
  constexpr int deepest = 16;
  ConfigValue value;
  value.line = std::max(1, static_cast<int>(node.source().begin.line));
  if (depth > deepest) {
    refuse_toml(file, value.line, fmt::format("values may nest at most {} deep", deepest));
  }
  if (const auto* table = node.as_table()) {
    for (const auto& [key, member] : *table) {
      value.items.push_back(from_toml(member, file, depth + 1));
      value.items.back().key = key.str();
    }
    std::sort(value.items.begin(), value.items.end(),
              [](const auto& a, const auto& b) { return a.line < b.line; });
  } else if (const auto* array = node.as_array()) {
    value.type = ConfigValue::Type::array;
    for (const auto& item : *array) {
      value.items.push_back(from_toml(item, file, depth + 1));
    }
  } else if (const auto* text = node.as_string()) {
    value.type = ConfigValue::Type::text;
    value.text = text->get();
  } else if (const auto* integer = node.as_integer()) {
    value.type = ConfigValue::Type::integer;
    value.integer = integer->get();
    value.number = static_cast<double>(value.integer);
  } else if (const auto* number = node.as_floating_point()) {
    value.type = ConfigValue::Type::number;
    value.number = number->get();
  } else if (const auto* boolean = node.as_boolean()) {
    value.type = ConfigValue::Type::boolean;
    value.integer = boolean->get() ? 1 : 0;
  } else {
    value.type = ConfigValue::Type::date;
  }
  return value;
}

}  // namespace

ConfigValue parse_toml(std::string_view text, std::string_view file) {
  check_dotted_keys(text, file);
  try {
    return from_toml(toml::parse(text), file, 0);
  } catch (const toml::parse_error& error) {
    const std::size_t line = error.source().begin.line;
    refuse_toml(file, line,
                fmt::format("{} is not valid TOML ({})", in_quotes(source_line(text, line)),
                            printable(error.description())));
  }
}

}  // namespace gfrx
