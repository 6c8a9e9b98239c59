#include "clients/traffic/feeder.hpp"

#include <algorithm>
#include <stdexcept>

#include "clients/cli/terminal.hpp"

namespace gfrx::cli {
namespace {

using namespace std::chrono_literals;
using Seconds = std::chrono::duration<double>;

constexpr std::size_t most_pending = 16;
/// A slow detector can be silent for long over one large batch.
constexpr auto patience = 10min;

}  // namespace

bool await_daemon(const std::function<std::string()>& problem, double seconds) {
  const auto begun = std::chrono::steady_clock::now();
  bool warned = false;
  for (std::string cause = problem(); !cause.empty() && !interrupted(); cause = problem()) {
    const double waited = Seconds(std::chrono::steady_clock::now() - begun).count();
    if (seconds > 0 && waited >= seconds) {
      throw std::runtime_error(cause);
    }
    if (waited >= 1 && !std::exchange(warned, true)) {
      warn(cause + "; waiting");
    }
  }
  return !interrupted();
}

bool await_daemon(client::Sender& sender, double seconds) {
  return await_daemon([&] { return sender.wait_until_connected(100ms) ? "" : sender.problem(); },
                      seconds);
}

Feeder::Feeder(client::Endpoint ingest, FeedSettings settings)
    : sender_(std::move(ingest), patience), settings_(std::move(settings)) {}

Account Feeder::run(BatchSource& source) {
  await_daemon(sender_, settings_.wait_seconds);
  started_ = Clock::now();
  Clock::time_point due = started_;
  while (!stopped()) {
    std::optional<OutgoingBatch> batch = source.next();
    if (!batch) {
      break;
    }
    do {
      receive(pending_.size() < most_pending ? std::min<client::Duration>(due - Clock::now(), 1s)
                                             : 100ms);
    } while ((Clock::now() < due || pending_.size() >= most_pending) && !stopped());
    if (settings_.rate > 0) {
      // After a pause it does not rush to catch up.
      due =
          std::max(due, Clock::now() - 100ms) +
          std::chrono::ceil<Clock::duration>(Seconds(batch->header.slot_count() / settings_.rate));
    }
    send(std::move(*batch));
  }
  while (!pending_.empty()) {
    receive(100ms);
  }
  return account_;
}

double Feeder::seconds() const { return Seconds(Clock::now() - started_).count(); }

bool Feeder::stopped() const { return interrupted() || !account_.fault.empty(); }

void Feeder::send(OutgoingBatch batch) {
  if (batch.header.stream_id() == 0) {
    batch.header.set_stream_id(stream_id_);
  }
  batch.header.set_want_results(true);
  batch.header.set_want_symbols(!batch.header.truth().empty());
  v1::SlotBatch header = batch.header;
  if (!settings_.send_truth) {
    header.clear_truth();
  }
  while (!stopped()) {
    if (sender_.send(header, batch.samples, 100ms)) {
      pending_[header.batch_id()] = std::move(batch.header);
      return;
    }
    receive(0s);
    try {
      await_daemon(sender_, settings_.wait_seconds);
    } catch (const std::runtime_error& error) {
      account_.fault = error.what();
    }
  }
}

void Feeder::receive(client::Duration wait) {
  for (auto answer = sender_.receive(wait); answer; answer = sender_.receive(0s)) {
    account_.settle(pending_.extract(answer->batch_id).mapped(), *answer);
    if (settings_.on_answer) {
      settings_.on_answer(account_);
    }
  }
}

}  // namespace gfrx::cli
