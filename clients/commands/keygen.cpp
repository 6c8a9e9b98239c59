// gfrx keygen: a CURVE key pair, for the daemon or for a client; or a key for sealed payloads.
#include <filesystem>

#include "clients/cli/command.hpp"
#include "support/keys/keys.hpp"
#include "support/sealing/key_file.hpp"
#include "support/text/text.hpp"

namespace gfrx::cli {
namespace {

class KeygenCommand final : public Command {
 public:
  void declare(Options& options) override {
    options.add("name", base_, "Writes NAME.key, which is secret, and for CURVE NAME.pub")
        .value_name("NAME")
        .required();
    options.heading("For sealed payloads, in place of a CURVE pair");
    options.add_flag("--network", network_, "Draw a network key");
    options.add("--device", device_, "Derive this device's key").value_name("ID");
    options.add("--network-key", network_key_, "From this network key").value_name("FILE");
    options.example("gfrx keygen daemon");
    options.example("gfrx keygen radio && cat radio.pub >> clients.txt");
    options.example("gfrx keygen --network network");
    options.example("gfrx keygen --network-key network.key --device 7 meter7");
  }

  int run() override {
    if (device_.has_value() != network_key_.has_value() || (network_ && device_)) {
      throw std::invalid_argument(
          "give --network for a network key, or --device and --network-key for a device's key");
    }
    if (network_ || device_) {
      const std::string file = base_.ends_with(".key") ? base_ : base_ + ".key";
      write_aes_key(file, device_ ? derive_device_key(read_aes_key(*network_key_), *device_)
                                  : draw_aes_key());
      fmt::print("wrote {} (keep it secret)\n", printable(file));
      return exit_ok;
    }
    write_key_pair(base_ + ".key", base_ + ".pub");
    fmt::print("wrote {0}.key (keep it secret) and {0}.pub\n", printable(base_));
    return exit_ok;
  }

 private:
  std::string base_;
  bool network_ = false;
  std::optional<std::uint32_t> device_;
  std::optional<std::filesystem::path> network_key_;
};

}  // namespace

std::unique_ptr<Command> make_keygen_command() { return std::make_unique<KeygenCommand>(); }

}  // namespace gfrx::cli
