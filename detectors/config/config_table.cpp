#include "detectors/config/config_table.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>
#include <stdexcept>

#include "detectors/config/text.hpp"

namespace gfrx {
namespace {

using ValueType = ConfigValue::Type;

std::string describe_value(const ConfigValue& value) {
  switch (value.type) {
    case ValueType::table:
      return "a table";
    case ValueType::array:
      return "an array";
    case ValueType::text:
      return "the string " + in_quotes(value.text);
    case ValueType::integer:
      return std::to_string(value.integer);
    case ValueType::number:
      return fmt::format("{:#}", value.number);
    case ValueType::boolean:
      return value.integer != 0 ? "true" : "false";
    case ValueType::date:
      break;
  }
  return "a date or time";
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

ConfigTable::ConfigTable(std::shared_ptr<const ConfigValue> value, std::filesystem::path file,
                         std::string name)
    : value_(std::move(value)), file_(std::move(file)), name_(std::move(name)) {}

ConfigTable ConfigTable::parse(std::string_view text, const std::filesystem::path& file) {
  auto root = parse_toml(normalise_text(text), printable(file.string()));
  return {std::make_shared<const ConfigValue>(std::move(root)), file, ""};
}

const ConfigValue* ConfigTable::member(std::string_view key) const {
  const auto found = std::find_if(value_->items.begin(), value_->items.end(),
                                  [&](const ConfigValue& item) { return item.key == key; });
  return found == value_->items.end() ? nullptr : &*found;
}

const ConfigValue* ConfigTable::find(std::string_view key) {
  known_.emplace_back(key);
  return member(key);
}

const ConfigValue* ConfigTable::find_typed(std::string_view key, ValueType type,
                                           std::string_view expected) {
  const ConfigValue* value = find(key);
  if (value != nullptr && value->type != type &&
      !(type == ValueType::number && value->type == ValueType::integer)) {
    refuse(key, fmt::format("must be {}, not {}", expected, describe_value(*value)));
  }
  return value;
}

std::optional<std::int64_t> ConfigTable::wide_integer(std::string_view key, std::int64_t min,
                                                      std::int64_t max) {
  const ConfigValue* value = find_typed(key, ValueType::integer, "a whole number");
  if (value == nullptr) {
    return std::nullopt;
  }
  if (value->integer < min || value->integer > max) {
    refuse(key, fmt::format("must be from {} to {}, not {}", min, max, value->integer));
  }
  return value->integer;
}

std::optional<double> ConfigTable::number(std::string_view key, double min, double max) {
  const ConfigValue* value = find_typed(key, ValueType::number, "a number");
  if (value == nullptr) {
    return std::nullopt;
  }
  if (!(value->number >= min && value->number <= max)) {
    refuse(key, fmt::format("must be from {} to {}, not {}", min, max, value->number));
  }
  return value->number;
}

std::optional<bool> ConfigTable::boolean(std::string_view key) {
  const ConfigValue* value = find_typed(key, ValueType::boolean, "true or false");
  return value != nullptr ? std::optional(value->integer != 0) : std::nullopt;
}

std::string ConfigTable::checked_text(std::string_view key, const ConfigValue& value) const {
  if (value.type != ValueType::text) {
    refuse(key, fmt::format("must be a string in quotes, not {}", describe_value(value)));
  }
  if (value.text.find(replacement_character) != std::string::npos) {
    refuse(key, "holds bytes that are not UTF-8; save the file as UTF-8");
  }
  if (value.text.find('\0') != std::string::npos) {
    refuse(key, "holds a zero character");
  }
  return value.text;
}

std::optional<std::string> ConfigTable::text(std::string_view key) {
  const ConfigValue* value = find(key);
  return value != nullptr ? std::optional(checked_text(key, *value)) : std::nullopt;
}

std::optional<std::vector<std::string>> ConfigTable::texts(std::string_view key) {
  const ConfigValue* value = find(key);
  if (value == nullptr) {
    return std::nullopt;
  }
  std::vector<std::string> all;
  if (value->type != ValueType::array) {
    all.push_back(checked_text(key, *value));
  }
  for (const ConfigValue& item : value->items) {
    all.push_back(checked_text(key, item));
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
  const ConfigValue* value = find_typed(key, ValueType::table, fmt::format("a table, [{}]", name));
  if (value == nullptr) {
    return {std::make_shared<const ConfigValue>(), file_, std::move(name)};
  }
  return {{value_, value}, file_, std::move(name)};
}

std::vector<ConfigTable> ConfigTable::tables(std::string_view key) {
  const ConfigValue* value = find(key);
  std::vector<ConfigTable> all;
  if (value == nullptr) {
    return all;
  }
  const auto is_table = [](const ConfigValue& item) { return item.type == ValueType::table; };
  if (value->type != ValueType::array ||
      !std::all_of(value->items.begin(), value->items.end(), is_table)) {
    refuse(key, fmt::format("must be written as [[{}]], in double brackets", key));
  }
  for (const ConfigValue& item : value->items) {
    all.push_back({{value_, &item}, file_, fmt::format("[{}]", key)});
  }
  return all;
}

void ConfigTable::finish() const {
  for (const ConfigValue& item : value_->items) {
    if (std::find(known_.begin(), known_.end(), item.key) == known_.end()) {
      const std::string place = name_.empty() ? "at the top level" : "in [" + name_ + "]";
      throw std::invalid_argument(fmt::format("{}: unknown key {} {}{}", location(item.key),
                                              in_quotes(item.key), place,
                                              suggestion(item.key, known_)));
    }
  }
}

void ConfigTable::refuse(std::string_view key, std::string_view reason) const {
  throw std::invalid_argument(fmt::format("{}: {} {}", location(key), key, reason));
}

std::string ConfigTable::location(std::string_view key) const {
  const ConfigValue* value = member(key);
  return fmt::format("{}: line {}", printable(file_.string()),
                     (value != nullptr ? value : value_.get())->line);
}

}  // namespace gfrx
