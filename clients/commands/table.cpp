// The subcommands of gfrx, in the order of --help.
#include <vector>

#include "clients/cli/command.hpp"

namespace gfrx::cli {

// Each is defined in the file of its name.
std::unique_ptr<Command> make_init_command();
std::unique_ptr<Command> make_bridge_command();
std::unique_ptr<Command> make_decode_command();
std::unique_ptr<Command> make_doctor_command();
std::unique_ptr<Command> make_sim_command();
std::unique_ptr<Command> make_analyze_command();

}  // namespace gfrx::cli

int main(int argc, char** argv) {
  using namespace gfrx::cli;
  const std::vector<CommandSpec> commands = {
      // {name, summary, make_name_command},
      {"init", "Write a working configuration", make_init_command},
      {"bridge", "Feed the daemon from a GNU Radio ZeroMQ sink", make_bridge_command},
      {"decode", "Decode a recording, without a daemon", make_decode_command},
      {"doctor", "Say why a recording does not decode", make_doctor_command},
      {"sim", "Measure detectors on simulated slots", make_sim_command},
      {"analyze", "Work out the paper's analysis, or a code's error rates", make_analyze_command},
  };
  return run_command_line(commands, argc, argv);
}
