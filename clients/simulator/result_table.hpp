// Rows of results, as a table for people or as CSV or JSON for programs.
#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <variant>
#include <vector>

#include "clients/cli/options.hpp"

namespace gfrx::cli {

struct Field {
  std::string name;
  /// Nothing is "-" in a table, empty in CSV and null in JSON.
  std::variant<std::monostate, std::int64_t, double, std::string> value;
};

using ResultRow = std::vector<Field>;

/// Every row has the same fields.
class ResultTable {
 public:
  /// --csv, --json and --output.
  void declare(Options& options);
  /// Refuses options that conflict and files that cannot be written, before any work is spent.
  void open() const;

  /// `shown` replaces `row` in the table for people.
  void add(ResultRow row, ResultRow shown = {});
  /// Prints the rows added since the last call (JSON waits for `finish`), and saves the files.
  void flush();
  /// `note` follows the table for people.
  void finish(const std::string& note = {});

 private:
  void print_table();

  bool csv_ = false;
  bool json_ = false;
  std::vector<std::filesystem::path> files_;
  std::vector<ResultRow> rows_;
  std::vector<ResultRow> shown_;
  std::vector<std::size_t> widths_;
  std::size_t printed_ = 0;
};

}  // namespace gfrx::cli
