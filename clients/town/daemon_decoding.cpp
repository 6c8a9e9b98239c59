#include "clients/town/daemon_decoding.hpp"

#include <thread>

#include "clients/cli/terminal.hpp"
#include "clients/traffic/feeder.hpp"
#include "clients/traffic/radio_report.hpp"

namespace gfrx::town {
namespace {

using namespace std::chrono_literals;

constexpr auto daemon_patience = 30s;
/// If the simulation is later than this, it says so and does not try to catch up.
constexpr auto longest_lag = 2s;
constexpr std::size_t most_pending_batches = 64;

cli::BatchOptions radio_batches() {
  cli::BatchOptions options;
  options.no_noise_variance = true;
  return options;
}

}  // namespace

DaemonDecoding::DaemonDecoding(std::span<const Cell* const> cells, client::Endpoint ingest,
                               client::Endpoint results)
    : packer_(cells, radio_batches()),
      sender_(std::move(ingest), daemon_patience),
      subscriber_(std::move(results), {"packet/", "activity/"}) {
  cli::await_daemon(sender_, std::chrono::duration<double>(daemon_patience).count());
  // The first activity report shows that the subscriptions are in place.
  std::ignore = subscriber_.receive(5s);
}

std::vector<HeardPacket> DaemonDecoding::poll(double time_s, const FrontEnd& front_end,
                                              const StreamLog& log) {
  keep_time(time_s);
  radio_ = cli::radio_report(front_end.state(), front_end.lock(), log);
  send_batches();
  take_answers(0s);
  return take_packets(false);
}

std::vector<HeardPacket> DaemonDecoding::settle() {
  send_batches();
  while (!pending_.empty()) {
    take_answers(100ms);
  }
  return take_packets(true);
}

void DaemonDecoding::keep_time(double time_s) {
  const auto elapsed = std::chrono::ceil<Clock::duration>(std::chrono::duration<double>(time_s));
  const bool lags = origin_ && Clock::now() > *origin_ + elapsed + longest_lag;
  if (lags && !std::exchange(has_lagged_, true)) {
    cli::warn("this machine cannot keep up with the town, so it runs slower than real time");
  }
  if (lags || !origin_) {
    origin_ = Clock::now() - elapsed;
  }
  std::this_thread::sleep_until(*origin_ + elapsed);
}

void DaemonDecoding::send_batches() {
  while (auto batch = packer_.take()) {
    while (pending_.size() >= most_pending_batches) {
      take_answers(100ms);
    }
    v1::SlotBatch& header = batch->header;
    header.set_stream_id(header.stream_id() != 0 ? header.stream_id() : stream_id_);
    header.set_want_results(true);
    *header.mutable_radio() = radio_;
    if (!sender_.send(header, batch->samples, daemon_patience)) {
      throw std::runtime_error("the daemon takes no more slots. " + sender_.problem());
    }
    pending_[header.batch_id()] = header;
  }
}

void DaemonDecoding::take_answers(client::Duration wait) {
  for (auto answer = sender_.receive(wait); answer; answer = sender_.receive(0s)) {
    account_.settle(pending_.extract(answer->batch_id).mapped(), *answer);
  }
  if (account_.has_fault()) {
    throw std::runtime_error(account_.fault.empty() ? "the daemon has stopped answering"
                                                    : account_.fault);
  }
}

/// With `all`, it waits for as many as the daemon's answers have told of.
std::vector<HeardPacket> DaemonDecoding::take_packets(bool all) {
  std::vector<HeardPacket> packets;
  const Clock::time_point give_up = Clock::now() + longest_lag;
  const auto wait = [&] {
    const bool owed = all && packets_taken_ + subscriber_.missed() < account_.packets_decoded;
    return owed ? std::max(give_up - Clock::now(), Clock::duration()) : Clock::duration();
  };
  while (const auto result = subscriber_.receive(wait())) {
    if (const auto* packet = std::get_if<v1::Packet>(&*result)) {
      ++packets_taken_;
      packets.push_back(
          {packet->cell_id(), packet->slot(), packet->device_id(),
           std::vector<std::uint8_t>(packet->payload().begin(), packet->payload().end()),
           packet->snr_db(),
           packet->has_delay_us() ? std::optional(packet->delay_us()) : std::nullopt});
    }
  }
  return packets;
}

}  // namespace gfrx::town
