// A strict reader for one table that toml++ has parsed. Every refusal is a std::invalid_argument
// that names the file, the line and the key.
#pragma once

#include <concepts>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <initializer_list>
#include <limits>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace gfrx {

/// Each getter gives nothing if the key is absent, and refuses a value of another type or outside
/// its limits. It also makes the key known; `finish` refuses those that nobody asked for.
class ConfigTable {
 public:
  /// The top level of a document. Messages name `file`, and paths are relative to its folder.
  [[nodiscard]] static ConfigTable parse(std::string_view text, const std::filesystem::path& file);

  template <std::integral T>
  std::optional<T> integer(std::string_view key, T min = 0, T max = std::numeric_limits<T>::max()) {
    constexpr auto largest = std::numeric_limits<std::int64_t>::max();
    const auto value = wide_integer(key, static_cast<std::int64_t>(min),
                                    std::cmp_less(max, largest) ? std::int64_t(max) : largest);
    return value ? std::optional<T>(static_cast<T>(*value)) : std::nullopt;
  }
  /// An array of whole numbers; a single one counts as an array of one.
  std::optional<std::vector<std::int64_t>> integers(std::string_view key, std::int64_t min,
                                                    std::int64_t max);
  /// Takes whole numbers too.
  std::optional<double> number(std::string_view key, double min, double max);
  /// An array of numbers; a single one counts as an array of one.
  std::optional<std::vector<double>> numbers(std::string_view key, double min, double max);
  std::optional<bool> boolean(std::string_view key);
  std::optional<std::string> text(std::string_view key);
  std::optional<std::filesystem::path> path(std::string_view key);

  template <typename T>
  std::optional<T> choice(std::string_view key,
                          std::initializer_list<std::pair<std::string_view, T>> choices) {
    std::vector<std::string_view> names;
    for (const auto& entry : choices) {
      names.push_back(entry.first);
    }
    const auto index = choice_index(key, names);
    return index ? std::optional<T>(choices.begin()[*index].second) : std::nullopt;
  }
  /// The position of the value among `names`, in any letter case.
  std::optional<std::size_t> choice_index(std::string_view key,
                                          const std::vector<std::string_view>& names);

  /// [key]; an empty table if it is absent.
  ConfigTable table(std::string_view key);
  /// Every [[key]].
  std::vector<ConfigTable> tables(std::string_view key);
  /// An array of strings or whole numbers, each as text; a single one counts as an array of one.
  std::optional<std::vector<std::string>> words(std::string_view key);

  // For keys that take several types. These too make the key known.
  bool has(std::string_view key);
  bool holds_text(std::string_view key);
  bool holds_array(std::string_view key);
  bool holds_table(std::string_view key);

  /// For a table whose keys the user chooses.
  [[nodiscard]] std::vector<std::string> keys() const;

  /// Refuses the first key that was not asked for, and suggests the nearest one that was.
  void finish() const;
  /// Throws "FILE: line N: KEY REASON", with the table's own line if the key is absent.
  [[noreturn]] void refuse(std::string_view key, std::string_view reason) const;
  /// Runs `step`, and adds "(WHAT of FILE: line N)" to its std::invalid_argument.
  void check(const std::function<void()>& step, std::string_view what,
             std::string_view key = {}) const;
  /// "FILE: line N"
  [[nodiscard]] std::string location(std::string_view key = {}) const;

 private:
  /// A table of toml++, whose header is slow to compile and so stays out of this one.
  struct Parsed;

  ConfigTable(std::shared_ptr<const Parsed> parsed, std::filesystem::path file, std::string name);

  std::optional<std::int64_t> wide_integer(std::string_view key, std::int64_t min,
                                           std::int64_t max);

  std::shared_ptr<const Parsed> parsed_;
  std::filesystem::path file_;
  std::string name_;  ///< Dotted; empty at the top level.
  std::vector<std::string> known_;
};

}  // namespace gfrx
