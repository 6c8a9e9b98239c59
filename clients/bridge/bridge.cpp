#include "clients/bridge/bridge.hpp"

#include <fmt/core.h>
#include <pthread.h>

#include <csignal>
#include <tuple>

#include "clients/bridge/bridge_metrics.hpp"
#include "clients/bridge/watchman.hpp"
#include "clients/cli/terminal.hpp"

namespace gfrx::cli {
namespace {

using namespace std::chrono_literals;

constexpr auto watch_interval = 20ms;
/// After Ctrl-C: for the slots on their way, and then for the stages to end and the radio to close.
constexpr double time_to_finish_s = 2;
constexpr auto time_to_halt = 1s;

bool ends_within(const std::future<void>& stage, BridgeClock::duration wait) {
  return stage.wait_for(wait) == std::future_status::ready;
}

}  // namespace

Bridge::Bridge(const BridgeSettings& settings)
    : samples_(settings.queue_bytes, settings.slots.group.cells.front()->antennas()),
      outbox_(settings.queue_bytes),
      maker_(settings.slots, samples_, outbox_, source_status_),
      reporter_(settings.slots.group.cells[settings.slots.group.chosen.value_or(0)]->config().id,
                [this] { return status(); }),
      link_(settings.ingest, outbox_, reporter_, settings.slots.group.wanted()) {
  const auto warn_seldom = [this](const std::string& event) { warn_(event); };
  source_ = settings.make_source(
      maker_.slot_shape(), {.take = [this](SampleBlock& block) { samples_.push(std::move(block)); },
                            .tell = tell,
                            .warn = warn_seldom});
  if (settings.beacon) {
    beacon_.emplace(*settings.beacon);
  }
  if (settings.http) {
    const auto answer = [this](std::string_view path, std::string_view /*query*/) {
      return answer_for_bridge(path, status());
    };
    http_.emplace(*settings.http, answer, warn_seldom);
  }
}

BridgeStatus Bridge::status() const {
  return {.uptime_s = seconds_since(started_),
          .source = source_status_.get(),
          .samples = samples_.status(),
          .slots = maker_.status(),
          .outbox = outbox_.status(),
          .daemon = link_.state(),
          .beacon = beacon_ ? std::optional(beacon_->status()) : std::nullopt};
}

std::exception_ptr Bridge::failure() const {
  return failure_.get() || !beacon_ ? failure_.get() : beacon_->failure();
}

void Bridge::run() {
  if (http_) {
    tell(fmt::format("metrics on http://{}/metrics", http_->address().text()));
  }
  start_stages();
  if (beacon_) {
    beacon_->start();
  }
  Watchman watchman;
  while (!ends_within(sending_, watch_interval) && !interrupted() && !failure()) {
    watchman.look(status());
  }
  finish();
  halt();
}

/// The stages, and the threads that drivers start from them, are never interrupted by a signal.
void Bridge::start_stages() {
  sigset_t stops;
  sigemptyset(&stops);
  sigaddset(&stops, SIGINT);
  sigaddset(&stops, SIGTERM);
  sigset_t before;
  pthread_sigmask(SIG_BLOCK, &stops, &before);
  reading_ = start("source", &Bridge::read_source);
  making_ = start("front end", &Bridge::make_slots);
  sending_ = start("link", &Bridge::send_slots);
  pthread_sigmask(SIG_SETMASK, &before, nullptr);
}

std::future<void> Bridge::start(const char* name, void (Bridge::*stage)()) {
  return std::async(std::launch::async, [this, name, stage] {
    pthread_setname_np(pthread_self(), name);
    try {
      (this->*stage)();
    } catch (const std::exception&) {
      failure_.set(std::current_exception());
    }
  });
}

void Bridge::read_source() {
  // Closing a radio can hang too, so it is done on this thread.
  const std::unique_ptr<LiveSource> source = std::move(source_);
  while (phase_ == Phase::running) {
    source->read();
    source_status_.set({source->counts(), source->connected(), source->waiting_for()});
  }
}

void Bridge::make_slots() {
  bool more = true;
  while (more && phase_ != Phase::halted) {
    more = maker_.step();
  }
  Phase running = Phase::running;
  phase_.compare_exchange_strong(running, Phase::finishing);
  outbox_.close();
}

void Bridge::send_slots() {
  while (phase_ != Phase::halted && !outbox_.ended()) {
    link_.step();
  }
}

void Bridge::finish() {
  if (beacon_) {
    beacon_->stop();
  }
  phase_ = Phase::finishing;
  samples_.close();
  const auto begun = BridgeClock::now();
  while (!ends_within(sending_, watch_interval) && !failure()) {
    const bool hopeless = link_.state() == DaemonState::away && ends_within(making_, 0s);
    if (hopeless || seconds_since(begun) > time_to_finish_s) {
      break;
    }
  }
}

void Bridge::halt() {
  phase_ = Phase::halted;
  outbox_.close();
  const auto limit = BridgeClock::now() + time_to_halt;
  for (const std::future<void>* stage : {&sending_, &making_, &reading_}) {
    stage->wait_until(limit);
  }
  if (beacon_) {
    std::ignore = beacon_->ends_within(limit - BridgeClock::now());
  }
}

bool Bridge::ended_cleanly() const {
  if (beacon_ && !beacon_->ends_within(0s)) {
    return false;
  }
  return ends_within(reading_, 0s) && ends_within(making_, 0s) && ends_within(sending_, 0s) &&
         outbox_.status().in_flight == 0 && !reporter_.awaits_answer();
}

}  // namespace gfrx::cli
