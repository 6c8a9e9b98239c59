#include "clients/simulator/result_table.hpp"

#include <algorithm>
#include <cstdio>
#include <fstream>
#include <span>

#include <nlohmann/json.hpp>

namespace gfrx::cli {
namespace {

constexpr int results_version = 1;

std::string field_text(const Field& field, int digits) {
  if (const auto* number = std::get_if<double>(&field.value)) {
    return fmt::format("{:.{}g}", *number, digits);
  }
  if (const auto* whole = std::get_if<std::int64_t>(&field.value)) {
    return fmt::format("{}", *whole);
  }
  const auto* text = std::get_if<std::string>(&field.value);
  return text != nullptr ? *text : "";
}

/// Its only text is names that gfrx has checked, which need no quotes.
std::string results_as_csv(std::span<const ResultRow> rows, bool with_header) {
  std::string text;
  const auto add_line = [&text](const ResultRow& row, auto cell) {
    for (const Field& field : row) {
      text += cell(field) + (&field == &row.back() ? '\n' : ',');
    }
  };
  if (with_header && !rows.empty()) {
    add_line(rows.front(), [](const Field& field) { return field.name; });
  }
  for (const ResultRow& row : rows) {
    add_line(row, [](const Field& field) { return field_text(field, 10); });
  }
  return text;
}

std::string results_as_json(std::span<const ResultRow> rows) {
  nlohmann::ordered_json results = nlohmann::ordered_json::array();
  for (const ResultRow& row : rows) {
    auto& object = results.emplace_back();
    for (const Field& field : row) {
      auto& member = object[field.name];
      std::visit(
          [&member]<typename Value>(const Value& value) {
            if constexpr (!std::is_same_v<Value, std::monostate>) {
              member = value;
            }
          },
          field.value);
    }
  }
  return nlohmann::ordered_json{{"version", results_version}, {"results", results}}.dump(1) + '\n';
}

}  // namespace

void ResultTable::declare(Options& options) {
  options.heading("Output");
  options.add_flag("--csv", csv_, "Print CSV in place of the table");
  options.add_flag("--json", json_, "Print JSON in place of the table");
  options.add("-o,--output", files_, "Also save the results, as .csv or .json").value_name("FILE");
}

void ResultTable::open() const {
  if (csv_ && json_) {
    throw std::invalid_argument("choose one of --csv and --json; --output can save both");
  }
  for (const auto& file : files_) {
    if (file.extension() != ".csv" && file.extension() != ".json") {
      throw std::invalid_argument(
          fmt::format("--output {}: expected a name that ends in .csv or .json", file.string()));
    }
    if (!std::ofstream(file, std::ios::app)) {
      throw std::invalid_argument(fmt::format("--output {}: cannot be written", file.string()));
    }
  }
}

void ResultTable::add(ResultRow row, ResultRow shown) {
  shown_.push_back(shown.empty() ? row : std::move(shown));
  rows_.push_back(std::move(row));
}

void ResultTable::flush() {
  if (printed_ == rows_.size()) {
    return;
  }
  if (csv_) {
    fmt::print("{}", results_as_csv(std::span(rows_).subspan(printed_), printed_ == 0));
  } else if (!json_) {
    print_table();
  }
  printed_ = rows_.size();
  std::fflush(stdout);
  for (const auto& file : files_) {
    const bool csv = file.extension() == ".csv";
    std::ofstream out(file);
    if (!(out << (csv ? results_as_csv(rows_, true) : results_as_json(rows_)) << std::flush)) {
      throw std::runtime_error(fmt::format("cannot write {}", file.string()));
    }
  }
}

void ResultTable::finish(const std::string& note) {
  flush();
  if (json_) {
    fmt::print("{}", results_as_json(rows_));
  } else if (!csv_ && !note.empty()) {
    fmt::print("\n{}\n", note);
  }
}

void ResultTable::print_table() {
  const ResultRow& first = shown_.front();
  const auto cell = [](const Field& field) {
    return field.value.index() == 0 ? std::string("-") : field_text(field, 4);
  };
  const auto print_line = [&](const ResultRow& row, auto text) {
    std::string line;
    for (std::size_t i = 0; i < row.size(); ++i) {
      const bool label = i == 0 && std::holds_alternative<std::string>(row[i].value);
      line += label ? fmt::format("{:<{}}", text(row[i]), widths_[i])
                    : fmt::format("{:>{}}", text(row[i]), widths_[i] + (i == 0 ? 0 : 2));
    }
    fmt::print("{}\n", line);
  };
  widths_.resize(first.size());
  for (const ResultRow& row : shown_) {
    for (std::size_t i = 0; i < row.size(); ++i) {
      // Room for any later number, since the header is printed once.
      const std::size_t least = std::holds_alternative<double>(row[i].value) ? 9 : 0;
      widths_[i] = std::max({widths_[i], least, row[i].name.size(), cell(row[i]).size()});
    }
  }
  if (printed_ == 0) {
    print_line(first, [](const Field& field) { return field.name; });
  }
  for (const ResultRow& row : std::span(shown_).subspan(printed_)) {
    print_line(row, cell);
  }
}

}  // namespace gfrx::cli
