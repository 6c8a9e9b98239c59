// The subcommands of gfrx, in the order of --help.
#include <vector>

#include "clients/cli/command.hpp"

namespace gfrx::cli {

// Each is defined in the file of its name.

}  // namespace gfrx::cli

int main(int argc, char** argv) {
  using namespace gfrx::cli;
  const std::vector<CommandSpec> commands = {
      // {name, summary, make_name_command},
  };
  return run_command_line(commands, argc, argv);
}
