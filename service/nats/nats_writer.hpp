// What goes out over NATS, on a thread and a connection of its own. Packets go to JetStream, and no
// message leaves before the packets that were queued ahead of it are stored: so a reply vouches for
// its batch's packets. Whatever has gathered is stored together, for one round trip.
#pragma once

#include <atomic>
#include <condition_variable>
#include <deque>
#include <functional>
#include <map>
#include <mutex>
#include <string>
#include <thread>
#include <vector>

#include "proto/nats/broker.hpp"
#include "service/monitor/snapshot.hpp"
#include "service/settings/settings.hpp"

namespace gfrx::service {

class NatsWriter {
 public:
  enum class Kind { packet, reply, notice };
  struct Outgoing {
    Kind kind = Kind::notice;
    std::string subject;
    std::string bytes;
  };

  /// `room_made` runs on the writer's thread whenever `has_room` turns true.
  NatsWriter(const NatsSettings& settings, std::function<void()> room_made);
  /// Finishes the queue, unless that takes more than a few seconds.
  ~NatsWriter();
  NatsWriter(const NatsWriter&) = delete;
  NatsWriter& operator=(const NatsWriter&) = delete;

  /// Never refuses; the caller is to take no new work while there is no room.
  void add(Outgoing message);
  [[nodiscard]] bool has_room() const { return backlog_bytes_ < backlog_limit; }
  /// Connected, and the latest try to store packets succeeded.
  [[nodiscard]] bool up() const { return up_; }
  [[nodiscard]] NatsCounts counts() const;

 private:
  static constexpr std::size_t backlog_limit = std::size_t{16} << 20;
  using Group = std::vector<Outgoing>;
  using Unstored = std::map<std::uint64_t, const Outgoing*>;  ///< By the number of the request.

  void run();
  [[nodiscard]] Group take_group();
  /// False if it gave up, which it only does at the end.
  [[nodiscard]] bool store(const Group& group);
  /// Returns why some are left, or nothing.
  [[nodiscard]] std::string try_to_store(Unstored& unstored);
  void send(const Outgoing& message);
  void release(const Group& group);
  void note_state(const std::string& problem);

  nats::Stream stream_;
  nats::Broker broker_;
  std::function<void()> room_made_;
  std::uint64_t requests_ = 0;

  std::mutex mutex_;
  std::condition_variable added_;
  std::deque<Outgoing> queue_;
  std::atomic<Time> give_up_at_ = Time::max();  ///< Set when the writer is to finish.

  std::atomic<bool> up_ = false;
  std::atomic<std::size_t> backlog_bytes_ = 0;
  std::atomic<std::uint64_t> stored_ = 0;
  std::atomic<std::uint64_t> duplicates_ = 0;
  std::atomic<std::uint64_t> retries_ = 0;
  std::atomic<std::uint64_t> dropped_ = 0;
  std::thread thread_;
};

}  // namespace gfrx::service
