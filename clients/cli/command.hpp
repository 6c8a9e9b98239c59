// A subcommand of gfrx: one file in clients/commands, and one line in its table.cpp.
#pragma once

#include <memory>
#include <span>
#include <string_view>

#include "clients/cli/options.hpp"

namespace gfrx::cli {

inline constexpr int exit_ok = 0;
inline constexpr int exit_failure = 1;    ///< The work was begun and failed.
inline constexpr int exit_bad_input = 2;  ///< The options, or a file that they name, are at fault.

class Command {
 public:
  virtual ~Command() = default;

  /// Called on every start of gfrx, so it does nothing else.
  virtual void declare(Options& options) = 0;

  /// Returns the exit code. An exception is printed as "gfrx NAME: error: ..." and gives
  /// `exit_bad_input` if it is a std::invalid_argument, else `exit_failure`.
  virtual int run() = 0;
};

struct CommandSpec {
  std::string_view name;
  std::string_view summary;
  std::unique_ptr<Command> (*make)();
};

/// Parses the arguments, runs the command that they name and returns its exit code.
[[nodiscard]] int run_command_line(std::span<const CommandSpec> commands, int argc, char** argv);

}  // namespace gfrx::cli
