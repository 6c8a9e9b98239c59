#include "support/config/config_table.hpp"

#include <fmt/core.h>
#include <toml++/toml.h>

#include <algorithm>
#include <numeric>
#include <stdexcept>

#include "support/text/text.hpp"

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

std::size_t line_of(const toml::node& node) {
  return std::max<std::size_t>(1, node.source().begin.line);
}

std::string describe_value(const toml::node& value) {
  switch (value.type()) {
    case toml::node_type::table:
      return "a table";
    case toml::node_type::array:
      return "an array";
    case toml::node_type::string:
      return "the string " + in_quotes(value.ref<std::string>());
    case toml::node_type::integer:
      return std::to_string(value.ref<std::int64_t>());
    case toml::node_type::floating_point:
      return fmt::format("{:#}", value.ref<double>());
    case toml::node_type::boolean:
      return value.ref<bool>() ? "true" : "false";
    default:
      return "a date or time";
  }
}

[[noreturn]] void refuse_type(const ConfigTable& table, std::string_view key,
                              const toml::node& value, std::string_view expected) {
  table.refuse(key, fmt::format("must be {}, not {}", expected, describe_value(value)));
}

/// Nothing if `value` is null.
template <typename T>
std::optional<T> exact_value(const ConfigTable& table, std::string_view key,
                             const toml::node* value, std::string_view expected) {
  if (value != nullptr && !value->is<T>()) {
    refuse_type(table, key, *value, expected);
  }
  return value != nullptr ? value->value_exact<T>() : std::nullopt;
}

std::string checked_text(const ConfigTable& table, std::string_view key, const toml::node& value) {
  auto text = exact_value<std::string>(table, key, &value, "a string in quotes").value_or("");
  if (text.find(replacement_character) != std::string::npos) {
    table.refuse(key, "holds bytes that are not UTF-8; save the file as UTF-8");
  }
  if (text.find('\0') != std::string::npos) {
    table.refuse(key, "holds a zero character");
  }
  return text;
}

/// The items of an array, or else the value itself.
std::vector<const toml::node*> items_of(const toml::node& value) {
  if (!value.is_array()) {
    return {&value};
  }
  std::vector<const toml::node*> items;
  for (const toml::node& item : *value.as_array()) {
    items.push_back(&item);
  }
  return items;
}

std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 1; j < row.size(); ++j) {
      const std::size_t replaced = diagonal + (letter == b[j - 1] ? 0 : 1);
      diagonal = row[j];
      row[j] = std::min({replaced, row[j] + 1, row[j - 1] + 1});
    }
  }
  return row.back();
}

std::string suggestion(std::string_view key, const std::vector<std::string>& known) {
  const std::string typed = lower_case(key.substr(0, 64));
  std::size_t nearest = 2 + typed.size() / 4;
  std::string hint;
  for (const std::string& candidate : known) {
    if (const std::size_t distance = edit_distance(typed, candidate); distance < nearest) {
      nearest = distance;
      hint = fmt::format("; did you mean \"{}\"?", candidate);
    }
  }
  return hint;
}

}  // namespace

struct ConfigTable::Parsed {
  std::shared_ptr<const toml::table> table;  ///< Keeps its whole document alive.

  /// `inner` is part of the same document.
  [[nodiscard]] std::shared_ptr<const Parsed> child(const toml::table* inner) const {
    return std::make_shared<const Parsed>(Parsed{{table, inner}});
  }
};

ConfigTable::ConfigTable(std::shared_ptr<const Parsed> parsed, std::filesystem::path file,
                         std::string name)
    : parsed_(std::move(parsed)), file_(std::move(file)), name_(std::move(name)) {}

ConfigTable ConfigTable::parse(std::string_view text, const std::filesystem::path& file) {
  const std::string source = normalise_text(text);
  const std::string name = printable(file.string());
  check_dotted_keys(source, name);
  try {
    auto root = std::make_shared<const toml::table>(toml::parse(source));
    return {std::make_shared<const Parsed>(Parsed{std::move(root)}), file, ""};
  } catch (const toml::parse_error& error) {
    const std::size_t line = error.source().begin.line;
    refuse_toml(name, line,
                fmt::format("{} is not valid TOML ({})", in_quotes(source_line(source, line)),
                            printable(error.description())));
  }
}

bool ConfigTable::has(std::string_view key) {
  known_.emplace_back(key);
  return parsed_->table->contains(key);
}

bool ConfigTable::holds_text(std::string_view key) {
  return has(key) && parsed_->table->at(key).is_string();
}

bool ConfigTable::holds_array(std::string_view key) {
  return has(key) && parsed_->table->at(key).is_array();
}

std::optional<std::int64_t> ConfigTable::wide_integer(std::string_view key, std::int64_t min,
                                                      std::int64_t max) {
  has(key);
  const auto value =
      exact_value<std::int64_t>(*this, key, parsed_->table->get(key), "a whole number");
  if (value && (*value < min || *value > max)) {
    refuse(key, fmt::format("must be from {} to {}, not {}", min, max, *value));
  }
  return value;
}

std::optional<std::vector<std::int64_t>> ConfigTable::integers(std::string_view key,
                                                               std::int64_t min, std::int64_t max) {
  if (!holds_array(key)) {
    const auto single = wide_integer(key, min, max);
    return single ? std::optional(std::vector{*single}) : std::nullopt;
  }
  std::vector<std::int64_t> all;
  for (const toml::node* item : items_of(parsed_->table->at(key))) {
    const auto value = item->value_exact<std::int64_t>();
    if (!value || *value < min || *value > max) {
      refuse(key, fmt::format("must list whole numbers from {} to {}; entry {} is none", min, max,
                              all.size() + 1));
    }
    all.push_back(*value);
  }
  return all;
}

std::optional<double> ConfigTable::number(std::string_view key, double min, double max) {
  if (!has(key)) {
    return std::nullopt;
  }
  const toml::node& node = parsed_->table->at(key);
  const double value = node.is_integer()
                           ? static_cast<double>(node.ref<std::int64_t>())
                           : exact_value<double>(*this, key, &node, "a number").value_or(0);
  if (!(value >= min && value <= max)) {
    refuse(key, fmt::format("must be from {} to {}, not {}", min, max, value));
  }
  return value;
}

std::optional<std::vector<double>> ConfigTable::numbers(std::string_view key, double min,
                                                        double max) {
  if (!holds_array(key)) {
    const auto single = number(key, min, max);
    return single ? std::optional(std::vector{*single}) : std::nullopt;
  }
  std::vector<double> all;
  for (const toml::node* item : items_of(parsed_->table->at(key))) {
    const auto value = item->value<double>();
    if (!value || !(*value >= min && *value <= max)) {
      refuse(key, fmt::format("must list numbers from {} to {}; entry {} is none", min, max,
                              all.size() + 1));
    }
    all.push_back(*value);
  }
  return all;
}

std::optional<bool> ConfigTable::boolean(std::string_view key) {
  has(key);
  return exact_value<bool>(*this, key, parsed_->table->get(key), "true or false");
}

std::optional<std::string> ConfigTable::text(std::string_view key) {
  return has(key) ? std::optional(checked_text(*this, key, parsed_->table->at(key))) : std::nullopt;
}

std::optional<std::vector<std::string>> ConfigTable::words(std::string_view key) {
  if (!has(key)) {
    return std::nullopt;
  }
  std::vector<std::string> all;
  for (const toml::node* item : items_of(parsed_->table->at(key))) {
    all.push_back(item->is_string() ? item->ref<std::string>() : describe_value(*item));
  }
  return all;
}

std::optional<std::filesystem::path> ConfigTable::path(std::string_view key) {
  const auto name = text(key);
  if (name && name->empty()) {
    refuse(key, "must not be empty");
  }
  return name ? std::optional(file_.parent_path() / *name) : std::nullopt;
}

std::optional<std::size_t> ConfigTable::choice_index(std::string_view key,
                                                     const std::vector<std::string_view>& names) {
  const auto name = text(key);
  if (!name) {
    return std::nullopt;
  }
  std::string listed;
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (lower_case(*name) == names[i]) {
      return i;
    }
    listed += fmt::format("{}\"{}\"", i == 0 ? "" : i + 1 < names.size() ? ", " : " or ", names[i]);
  }
  refuse(key, fmt::format("must be {}, not {}", listed, in_quotes(*name)));
}

ConfigTable ConfigTable::table(std::string_view key) {
  std::string name = name_.empty() ? std::string(key) : fmt::format("{}.{}", name_, key);
  if (!has(key)) {
    static const toml::table empty;
    return {parsed_->child(&empty), file_, std::move(name)};
  }
  const toml::node& value = parsed_->table->at(key);
  if (!value.is_table()) {
    refuse_type(*this, key, value, fmt::format("a table, [{}]", name));
  }
  return {parsed_->child(value.as_table()), file_, std::move(name)};
}

std::vector<ConfigTable> ConfigTable::tables(std::string_view key) {
  std::vector<ConfigTable> all;
  if (!has(key)) {
    return all;
  }
  const toml::node& value = parsed_->table->at(key);
  for (const toml::node* item : items_of(value)) {
    if (!value.is_array() || !item->is_table()) {
      refuse(key, fmt::format("must be written as [[{}]], in double brackets", key));
    }
    all.push_back({parsed_->child(item->as_table()), file_, fmt::format("[{}]", key)});
  }
  return all;
}

bool ConfigTable::holds_table(std::string_view key) {
  return has(key) && parsed_->table->at(key).is_table();
}

std::vector<std::string> ConfigTable::keys() const {
  std::vector<std::string> all;
  for (const auto& entry : *parsed_->table) {
    all.emplace_back(entry.first.str());
  }
  return all;
}

void ConfigTable::finish() const {
  std::optional<std::pair<std::size_t, std::string_view>> first;
  for (const auto& [key, value] : *parsed_->table) {
    const std::pair place{line_of(value), key.str()};
    if (std::find(known_.begin(), known_.end(), key.str()) == known_.end()) {
      first = std::min(first.value_or(place), place);
    }
  }
  if (first) {
    const std::string_view key = first->second;
    throw std::invalid_argument(fmt::format(
        "{}: unknown key {} {}{}", location(key), in_quotes(key),
        name_.empty() ? "at the top level" : "in [" + name_ + "]", suggestion(key, known_)));
  }
}

void ConfigTable::refuse(std::string_view key, std::string_view reason) const {
  throw std::invalid_argument(fmt::format("{}: {} {}", location(key), key, reason));
}

void ConfigTable::check(const std::function<void()>& step, std::string_view what,
                        std::string_view key) const {
  try {
    step();
  } catch (const std::invalid_argument& error) {
    throw std::invalid_argument(fmt::format("{} ({} of {})", error.what(), what, location(key)));
  }
}

std::string ConfigTable::location(std::string_view key) const {
  const toml::node* value = parsed_->table->get(key);
  return fmt::format("{}: line {}", printable(file_.string()),
                     line_of(value != nullptr ? *value : *parsed_->table));
}

}  // namespace gfrx
