// How a command declares its options. Only parser.cpp sees the library that parses them.
#pragma once

#include <charconv>
#include <cmath>
#include <deque>
#include <functional>
#include <optional>
#include <stdexcept>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#include <fmt/core.h>

namespace gfrx::cli {

/// Reads a whole word as text or as a finite number. Throws std::invalid_argument.
template <typename Value>
[[nodiscard]] Value parse_word(const std::string& word) {
  if constexpr (std::is_arithmetic_v<Value>) {
    Value value{};
    const char* end = word.data() + word.size();
    const auto [rest, error] =
        std::from_chars(word.data() + (word.starts_with('+') ? 1 : 0), end, value);
    if (error != std::errc{} || rest != end || !std::isfinite(static_cast<double>(value))) {
      const char* kind = std::is_floating_point_v<Value> ? "a number"
                         : std::is_signed_v<Value>       ? "a whole number"
                                                         : "a whole number from 0";
      throw std::invalid_argument(error == std::errc::result_out_of_range
                                      ? fmt::format("{} is out of range", word)
                                      : fmt::format("expected {}, received '{}'", kind, word));
    }
    return value;
  } else {
    return Value(word);
  }
}

struct Option {
  enum class Arity { none, one, list };

  Option& required();
  /// Names the value in --help, such as "FILE" or "DB".
  Option& value_name(std::string name);
  /// Refuses numbers outside [low, high].
  Option& range(double low, double high);
  /// Refuses any other word.
  Option& choices(const std::vector<std::string>& words);

  std::string names;
  std::string help;
  std::string heading;
  std::string placeholder;
  std::string shown_default;
  Arity arity = Arity::one;
  bool is_required = false;
  /// Takes the words given for the option, and throws std::invalid_argument to refuse them.
  std::function<void(const std::vector<std::string>&)> assign;
};

/// `names` is "--long", "-s,--long", or a bare word for a positional argument. A target's value
/// at declaration is its default, and the target must live until the command has run.
class Options {
 public:
  /// A number, a std::string or a std::filesystem::path.
  template <typename Value>
  Option& add(std::string names, Value& target, std::string help) {
    Option& option = add_custom(std::move(names), std::move(help),
                                [&target](const auto& word) { target = parse_word<Value>(word); });
    option.shown_default = show(target);
    return option.value_name(placeholder<Value>());
  }

  template <typename Value>
  Option& add(std::string names, std::optional<Value>& target, std::string help) {
    return add_custom(std::move(names), std::move(help),
                      [&target](const auto& word) { target = parse_word<Value>(word); })
        .value_name(placeholder<Value>());
  }

  /// Values separated by commas or spaces, or the option repeated. They replace the default.
  template <typename Value>
  Option& add(std::string names, std::vector<Value>& target, std::string help) {
    Option& option = append(std::move(names), std::move(help), Option::Arity::list);
    option.assign = [&target](const std::vector<std::string>& words) {
      target.clear();
      for (const std::string& word : words) {
        target.push_back(parse_word<Value>(word));
      }
    };
    for (const Value& value : target) {
      option.shown_default += (option.shown_default.empty() ? "" : ",") + show(value);
    }
    return option.value_name(placeholder<Value>());
  }

  /// One of several words, each standing for a value.
  template <typename Value, typename Meaning = Value>
  Option& add_choice(std::string names, Value& target,
                     const std::vector<std::pair<std::string, Meaning>>& meanings,
                     std::string help) {
    Option& option = add_custom(std::move(names), std::move(help), [&target, meanings](auto& word) {
      for (const auto& [name, meaning] : meanings) {
        if (name == word) {
          target = meaning;
        }
      }
    });
    std::vector<std::string> words;
    for (const auto& [name, meaning] : meanings) {
      words.push_back(name);
      if (target == meaning) {
        option.shown_default = name;
      }
    }
    return option.choices(words);
  }

  /// Sets `target` when present.
  Option& add_flag(std::string names, bool& target, std::string help);

  /// `read` takes the option's word, and throws std::invalid_argument to refuse it.
  Option& add_custom(std::string names, std::string help,
                     std::function<void(const std::string&)> read);

  /// The options that follow stand under this heading in --help.
  void heading(std::string title) { heading_ = std::move(title); }
  /// Shown at the end of --help.
  void example(const std::string& command_line) { examples_ += "\n  " + command_line; }

  [[nodiscard]] const std::deque<Option>& all() const { return options_; }
  [[nodiscard]] const std::string& examples() const { return examples_; }

 private:
  template <typename Value>
  static std::string show(const Value& value) {
    if constexpr (std::is_arithmetic_v<Value>) {
      return fmt::format("{}", value);
    } else {
      return std::string(value);
    }
  }
  template <typename Value>
  static const char* placeholder() {
    return std::is_integral_v<Value> ? "N" : std::is_floating_point_v<Value> ? "X" : "TEXT";
  }

  Option& append(std::string names, std::string help, Option::Arity arity);

  std::deque<Option> options_;
  std::string heading_ = "Options";
  std::string examples_;
};

}  // namespace gfrx::cli
