// The subcommands of gfrx, in the order of --help.
#include <vector>

#include "clients/cli/command.hpp"

namespace gfrx::cli {

// Each is defined in the file of its name.
std::unique_ptr<Command> make_demo_command();
std::unique_ptr<Command> make_init_command();
std::unique_ptr<Command> make_send_command();
std::unique_ptr<Command> make_tail_command();
std::unique_ptr<Command> make_forward_command();
std::unique_ptr<Command> make_bridge_command();
std::unique_ptr<Command> make_beacon_command();
std::unique_ptr<Command> make_transmit_command();
std::unique_ptr<Command> make_decode_command();
std::unique_ptr<Command> make_listen_command();
std::unique_ptr<Command> make_doctor_command();
std::unique_ptr<Command> make_load_command();
std::unique_ptr<Command> make_keygen_command();
std::unique_ptr<Command> make_town_command();
std::unique_ptr<Command> make_sim_command();
std::unique_ptr<Command> make_analyze_command();
std::unique_ptr<Command> make_unsourced_command();

}  // namespace gfrx::cli

int main(int argc, char** argv) {
  using namespace gfrx::cli;
  const std::vector<CommandSpec> commands = {
      // {name, summary, make_name_command},
      {"demo", "Start the daemon and show it decoding simulated devices", make_demo_command},
      {"init", "Write a working configuration", make_init_command},
      {"send", "Send slots to the daemon", make_send_command},
      {"tail", "Print what the daemon publishes", make_tail_command},
      {"forward", "Publish the decoded packets on an MQTT broker", make_forward_command},
      {"bridge", "Feed the daemon from an SDR or from GNU Radio", make_bridge_command},
      {"beacon", "Send the beacon that devices follow, with their receipts", make_beacon_command},
      {"transmit", "Make the samples of packets, for a radio to play", make_transmit_command},
      {"decode", "Decode a recording, without a daemon", make_decode_command},
      {"listen", "Hear the beacons of a recording, as a device would", make_listen_command},
      {"doctor", "Say why a recording does not decode", make_doctor_command},
      {"load", "Measure the daemon's latency and capacity", make_load_command},
      {"keygen", "Make keys for the daemon, a client or sealed payloads", make_keygen_command},
      {"town", "Plan a network: simulate a town's devices, beacon and receiver", make_town_command},
      {"sim", "Measure detectors on simulated slots", make_sim_command},
      {"analyze", "Work out the paper's analysis, or a code's error rates", make_analyze_command},
      {"unsourced", "Run the unsourced random access benchmark", make_unsourced_command},
  };
  return run_command_line(commands, argc, argv);
}
