// gfrx send: feeds the daemon, and says what became of every slot.
#include "clients/cli/command.hpp"
#include "clients/cli/terminal.hpp"
#include "clients/commands/connection_options.hpp"
#include "clients/commands/scenario_options.hpp"
#include "clients/traffic/feeder.hpp"
#include "clients/traffic/simulated_batches.hpp"

namespace gfrx::cli {
namespace {

class SendCommand final : public Command {
 public:
  void declare(Options& options) override {
    options.add("-n,--slots", slots_, "Slots to simulate; 0 sends until interrupted")
        .range(0, 1e15);
    options.add("--rate", feed_.rate, "Slots a second; 0 is as fast as the daemon takes them")
        .range(0, 1e9);
    options.add("--wait", feed_.wait_seconds, "How long to wait for the daemon; 0 is for ever")
        .range(0, 1e9)
        .value_name("SECONDS");
    options.add_flag("--no-truth", no_truth_, "Do not tell the daemon's metrics what was sent");
    options.add_flag("--json", json_, "Print the summary as JSON");
    connection_.declare(options);
    batches_.declare(options);
    scenario_.declare(options);
    options.example("gfrx send --snr 12 --slots 5000");
    options.example("gfrx send --config gfrx.toml --cell 2 --rate 100 --slots 0");
  }

  int run() override {
    Scenario scenario = scenario_.single();
    SimulatedBatches source(std::move(scenario.cell), std::move(scenario.traffic), batches_,
                            slots_);
    return feed(source, source.total_slots());
  }

 private:
  /// `total_slots` is 0 if it is unknown.
  int feed(BatchSource& source, std::uint64_t total_slots) {
    if (feed_.rate > 0 && feed_.rate < 1e-3) {
      throw std::invalid_argument("--rate must be 0, or at least 0.001");
    }
    catch_interrupts();
    ProgressBar progress("send", total_slots);
    feed_.send_truth = !no_truth_;
    feed_.on_answer = [&progress](const Account& account) {
      progress.update(account.settled(), fmt::format("{} packets", account.packets_decoded));
    };
    Feeder feeder(connection_.endpoint(scenario_.configuration()), feed_);
    const Account account = feeder.run(source);
    progress.clear();
    fmt::print("{}", json_ ? "{" + json_members(account, feeder.seconds()) + "}\n"
                           : describe(account, feeder.seconds()));
    if (!account.fault.empty()) {
      throw std::runtime_error(account.fault);
    }
    const bool cut_off = interrupted() && account.settled() < total_slots;
    return account.has_fault() || cut_off ? exit_failure : exit_ok;
  }

  ConnectionOptions connection_{ConnectionOptions::Socket::ingest};
  BatchOptions batches_;
  ScenarioOptions scenario_;
  FeedSettings feed_;
  std::uint64_t slots_ = 1000;
  bool no_truth_ = false;
  bool json_ = false;
};

}  // namespace

std::unique_ptr<Command> make_send_command() { return std::make_unique<SendCommand>(); }

}  // namespace gfrx::cli
