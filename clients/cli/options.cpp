#include "clients/cli/options.hpp"

#include <algorithm>

#include <fmt/format.h>

namespace gfrx::cli {
namespace {

/// Makes `option` pass each word to `check` before it takes any.
void check_first(Option& option, std::function<void(const std::string&)> check) {
  option.assign = [check = std::move(check),
                   assign = std::move(option.assign)](const std::vector<std::string>& words) {
    std::ranges::for_each(words, check);
    assign(words);
  };
}

}  // namespace

Option& Option::required() {
  is_required = true;
  shown_default.clear();
  return *this;
}

Option& Option::value_name(std::string name) {
  placeholder = std::move(name);
  return *this;
}

Option& Option::range(double low, double high) {
  check_first(*this, [low, high](const std::string& word) {
    const auto value = parse_word<double>(word);
    if (value < low || value > high) {
      throw std::invalid_argument(fmt::format("expected {} to {}, received {}", low, high, word));
    }
  });
  return *this;
}

Option& Option::choices(const std::vector<std::string>& words) {
  check_first(*this, [words](const std::string& word) {
    if (std::ranges::find(words, word) == words.end()) {
      throw std::invalid_argument(
          fmt::format("expected one of {}, received '{}'", fmt::join(words, ", "), word));
    }
  });
  help += fmt::format(" ({})", fmt::join(words, ", "));
  return value_name("NAME");
}

Option& Options::add_flag(std::string names, bool& target, std::string help) {
  Option& option = append(std::move(names), std::move(help), Option::Arity::none);
  option.assign = [&target](const std::vector<std::string>&) { target = true; };
  return option;
}

Option& Options::add_custom(std::string names, std::string help,
                            std::function<void(const std::string&)> read) {
  Option& option = append(std::move(names), std::move(help), Option::Arity::one);
  option.assign = [read = std::move(read)](const std::vector<std::string>& words) {
    read(words.back());
  };
  return option.value_name("TEXT");
}

Option& Options::append(std::string names, std::string help, Option::Arity arity) {
  Option& option = options_.emplace_back();
  option.names = std::move(names);
  option.help = std::move(help);
  option.heading = heading_;
  option.arity = arity;
  return option;
}

}  // namespace gfrx::cli
