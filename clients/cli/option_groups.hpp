// For a command with several modes, whose groups of options may have some in common.
#pragma once

#include <deque>
#include <set>
#include <string>

#include "clients/cli/options.hpp"

namespace gfrx::cli {

class OptionGroups {
 public:
  /// An empty group to declare options in.
  [[nodiscard]] Options& add() { return groups_.emplace_back(); }
  /// Declares them all. Options of the same names become one, with the first's help.
  void declare(Options& options);

  [[nodiscard]] bool given(const std::string& names) const { return given_.contains(names); }
  /// Throws std::invalid_argument, "OPTION REASON", if one that only `group` has was given.
  void refuse(const Options& group, std::string_view reason) const;

 private:
  std::deque<Options> groups_;
  std::set<std::string> given_;
  std::set<std::string> shared_;
};

}  // namespace gfrx::cli
