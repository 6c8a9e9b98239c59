#include "clients/traffic/open_loop.hpp"

#include <sys/prctl.h>

#include <atomic>
#include <future>
#include <list>
#include <unordered_map>

#include <fmt/core.h>

#include "clients/cli/terminal.hpp"
#include "clients/traffic/feeder.hpp"

namespace gfrx::cli {
namespace {

using namespace std::chrono_literals;
using Clock = std::chrono::steady_clock;

Clock::time_point after(Clock::time_point start, double seconds) {
  return start + std::chrono::round<Clock::duration>(std::chrono::duration<double>(seconds));
}

struct LiveCounts {
  std::atomic<std::uint64_t> settled{0};
  std::atomic<std::uint64_t> processed{0};
  std::atomic<std::uint64_t> packets{0};
};

/// One connection, with its share of the rate. Its streams take turns.
class Line {
 public:
  Line(const client::Endpoint& ingest, const LoadPlan& plan) : sender_(ingest), plan_(plan) {}

  void connect() { await_daemon(sender_, 5); }
  void carry(const BatchLoop& loop) { streams_.push_back({&loop}); }
  [[nodiscard]] const LiveCounts& live() const { return live_; }

  /// `phase`, from 0 to 1, keeps the connections from all sending at the same moment.
  Account run(Clock::time_point start, std::size_t all_streams, double phase) {
    prctl(PR_SET_TIMERSLACK, 1000);
    const double rate =
        plan_.rate * static_cast<double>(streams_.size()) / static_cast<double>(all_streams);
    const Clock::time_point last_call = after(start, plan_.seconds + 1);
    double slots = phase * streams_.front().loop->front().header.slot_count();
    for (std::size_t turn = 0; slots < rate * plan_.seconds && !stopped(); ++turn) {
      Stream& stream = streams_[turn % streams_.size()];
      const OutgoingBatch& batch = stream.take();
      if (!send(batch, stream.id, after(start, slots / rate), last_call) && !stopped()) {
        account_.give_up(batch.header);
      }
      slots += batch.header.slot_count();
    }
    while (!pending_.empty()) {
      receive(100ms);
    }
    return account_;
  }

 private:
  struct Stream {
    /// Slot numbers restart with each lap, and so each lap has an id of its own.
    const OutgoingBatch& take() {
      id += next == 0 ? 1 : 0;
      return (*loop)[std::exchange(next, (next + 1) % loop->size())];
    }

    const BatchLoop* loop;
    std::size_t next = 0;
    std::uint64_t id = client::new_stream_id() / 2;
  };
  struct Pending {
    const v1::SlotBatch* header;
    Clock::time_point due;
  };

  [[nodiscard]] bool stopped() const { return interrupted() || !account_.fault.empty(); }

  bool send(const OutgoingBatch& batch, std::uint64_t stream_id, Clock::time_point due,
            Clock::time_point last_call) {
    if (Clock::now() > last_call) {
      return false;
    }
    header_ = batch.header;
    header_.set_stream_id(stream_id);
    header_.set_want_results(true);
    if (!plan_.send_truth) {
      header_.clear_truth();
    }
    do {
      receive(std::min<client::Duration>(due - Clock::now(), 100ms));
    } while (Clock::now() < due && !stopped());
    while (!stopped() && Clock::now() < last_call) {
      if (sender_.send(header_, batch.samples, 0s)) {
        pending_.emplace(header_.batch_id(), Pending{&batch.header, due});
        return true;
      }
      receive(1ms);
    }
    return false;
  }

  void receive(client::Duration wait) {
    for (auto answer = sender_.receive(wait); answer; answer = sender_.receive(0s)) {
      const Pending sent = pending_.extract(answer->batch_id).mapped();
      account_.from_due.add(Clock::now() - sent.due,
                            answer->reply ? answer->reply->slots_processed() : 0);
      account_.settle(*sent.header, *answer);
      live_.settled = account_.settled();
      live_.processed = account_.processed;
      live_.packets = account_.packets_delivered;
    }
  }

  client::Sender sender_;
  LoadPlan plan_;
  std::vector<Stream> streams_;
  v1::SlotBatch header_;
  std::unordered_map<std::uint64_t, Pending> pending_;  ///< By batch id.
  Account account_;
  LiveCounts live_;
};

void show(ProgressBar& progress, const std::list<Line>& lines) {
  std::uint64_t settled = 0;
  std::uint64_t processed = 0;
  std::uint64_t packets = 0;
  for (const Line& line : lines) {
    processed += line.live().processed;
    settled += line.live().settled;
    packets += line.live().packets;
  }
  progress.update(settled, fmt::format("{} packets, {} slots shed", packets, settled - processed));
}

}  // namespace

Account run_open_loop(const client::Endpoint& ingest, const std::vector<BatchLoop>& cells,
                      const LoadPlan& plan) {
  const std::size_t connections = plan.connections;
  const std::size_t streams = std::max(cells.size(), connections);
  std::list<Line> lines;
  while (lines.size() < connections) {
    Line& line = lines.emplace_back(ingest, plan);
    for (std::size_t stream = lines.size() - 1; stream < streams; stream += connections) {
      line.carry(cells[stream % cells.size()]);
    }
    line.connect();
  }

  const Clock::time_point start = Clock::now() + 20ms;
  std::vector<std::future<Account>> runs;
  for (Line& line : lines) {
    const double phase = static_cast<double>(runs.size()) / plan.connections;
    runs.push_back(std::async(std::launch::async, &Line::run, &line, start, streams, phase));
  }
  ProgressBar progress(fmt::format("{:.0f}/s", plan.rate),
                       static_cast<std::uint64_t>(plan.rate * plan.seconds));
  Account total;
  for (std::future<Account>& run : runs) {
    while (run.wait_for(200ms) != std::future_status::ready) {
      show(progress, lines);
    }
    total += run.get();
  }
  return total;
}

}  // namespace gfrx::cli
