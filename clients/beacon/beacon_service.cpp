#include "clients/beacon/beacon_service.hpp"

#include <pthread.h>

#include <csignal>

#include "clients/cli/terminal.hpp"

namespace gfrx::cli {
namespace {

constexpr std::chrono::milliseconds wait_for_packet{100};
/// A daemon that is there has answered by then.
constexpr std::chrono::seconds time_to_connect{1};

}  // namespace

BeaconService::BeaconService(BeaconSettings settings)
    : settings_(std::move(settings)),
      ledger_(*settings_.format,
              settings_.frames.first_frame.value_or(frame_of_now(*settings_.format))) {
  std::vector<std::string> topics;
  topics.reserve(settings_.cells.size());
  for (const std::uint32_t cell : settings_.cells) {
    topics.push_back(fmt::format("packet/{}/", cell));
  }
  if (!topics.empty()) {
    subscriber_.emplace(settings_.results, topics);
    ledger_.edit([](ReceiptBook&, BeaconStatus& status) { status.wants_packets = true; });
  }
}

void BeaconService::start() {
  check_share(*settings_.format);
  sigset_t signals;
  sigemptyset(&signals);
  for (const int signal : {SIGINT, SIGTERM, SIGPIPE}) {
    sigaddset(&signals, signal);
  }
  sigset_t before;
  pthread_sigmask(SIG_BLOCK, &signals, &before);
  threads_.push_back(launch("beacon", &BeaconService::send_frames));
  if (subscriber_) {
    threads_.push_back(launch("receipts", &BeaconService::hear_packets));
  }
  pthread_sigmask(SIG_SETMASK, &before, nullptr);
}

std::shared_future<std::exception_ptr> BeaconService::launch(const char* name,
                                                             void (BeaconService::*work)()) {
  return std::async(std::launch::async, [this, name, work] {
    pthread_setname_np(pthread_self(), name);
    std::exception_ptr failure;
    try {
      (this->*work)();
    } catch (const std::exception&) {
      failure = std::current_exception();
    }
    stop();
    return failure;
  });
}

bool BeaconService::ends_within(std::chrono::steady_clock::duration wait) const {
  const auto limit = std::chrono::steady_clock::now() + wait;
  return std::ranges::all_of(threads_, [&](const auto& thread) {
    return thread.wait_until(limit) == std::future_status::ready;
  });
}

std::exception_ptr BeaconService::failure() const {
  for (const auto& thread : threads_) {
    if (thread.wait_for(std::chrono::seconds(0)) == std::future_status::ready && thread.get()) {
      return thread.get();
    }
  }
  return nullptr;
}

/// The sink is opened and closed on this thread, since either can hang.
void BeaconService::send_frames() {
  FrameSender sender(*settings_.format, settings_.frames, ledger_);
  while (!stopping_ && sender.step()) {
  }
}

void BeaconService::hear_packets() {
  const auto began = std::chrono::steady_clock::now();
  std::optional<bool> told_connected;
  while (!stopping_) {
    const auto result = subscriber_->receive(wait_for_packet);
    const auto* packet = result ? std::get_if<v1::Packet>(&*result) : nullptr;
    const std::string problem = packet != nullptr ? "" : subscriber_->problem();
    const bool connected = problem.empty();
    ledger_.edit([&](ReceiptBook& book, BeaconStatus& status) {
      if (packet != nullptr) {
        const std::vector<std::uint8_t> payload(packet->payload().begin(), packet->payload().end());
        book.add(packet->slot(), receipt_of(packet->device_id(), payload));
        ++status.packets;
      }
      status.hears_daemon = connected;
      status.missed_packets = subscriber_->missed();
    });
    if (connected && told_connected != true) {
      told_connected = true;
      inform("the beacon hears of packets, and sends their receipts");
    } else if (!connected && told_connected != false &&
               std::chrono::steady_clock::now() - began > time_to_connect) {
      told_connected = false;
      warn("the beacon goes on without receipts: " + problem);
    }
  }
}

}  // namespace gfrx::cli
