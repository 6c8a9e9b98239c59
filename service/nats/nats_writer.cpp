#include "service/nats/nats_writer.hpp"

#include <pthread.h>

#include <algorithm>
#include <utility>

#include <gfrx/receiver.pb.h>

#include "proto/nats/subjects.hpp"

namespace gfrx::service {
namespace {

constexpr std::size_t largest_group = 2048;
constexpr std::chrono::seconds acknowledgement_patience{2};
constexpr std::chrono::seconds time_to_finish{5};

std::size_t footprint(const NatsWriter::Outgoing& message) {
  return sizeof message + message.subject.capacity() + message.bytes.capacity();
}

/// The same on every replica. Without a stream id, slot numbers may come again with other packets,
/// so the id can only stand for this replica's own copy.
std::string packet_identity(const std::string& bytes) {
  v1::Packet packet;
  packet.ParseFromString(bytes);
  const bool promised = packet.stream_id() != 0;
  return fmt::format("{}{:x}.{}.{}.{}", promised ? "" : "epoch.",
                     promised ? packet.stream_id() : packet.epoch(), packet.cell_id(),
                     promised ? packet.slot() : packet.sequence(), packet.device_id());
}

std::string refuse_large_reply(const std::string& bytes, std::size_t limit) {
  v1::BatchReply reply;
  reply.ParseFromString(bytes);
  reply.clear_results();
  reply.set_status(v1::BATCH_STATUS_TOO_LARGE);
  reply.set_message(fmt::format(
      "results: expected at most {} bytes (the NATS server's max_payload), received {}; the "
      "packets are stored",
      limit, bytes.size()));
  return reply.SerializeAsString();
}

}  // namespace

NatsWriter::NatsWriter(const NatsSettings& settings, std::function<void()> room_made)
    : stream_{nats::packet_stream(settings.address.prefix), settings.address.prefix + ".packet.>",
              settings.stream_replicas, settings.retention, settings.duplicate_window},
      broker_(settings.address, "gfrxd output",
              [this](nats::Connection& connection) { connection.create(stream_); }),
      room_made_(std::move(room_made)),
      thread_([this] { run(); }) {
  pthread_setname_np(thread_.native_handle(), "nats-out");
}

NatsWriter::~NatsWriter() {
  give_up_at_ = Clock::now() + time_to_finish;
  added_.notify_one();
  thread_.join();
}

void NatsWriter::add(Outgoing message) {
  backlog_bytes_ += footprint(message);
  const std::scoped_lock lock(mutex_);
  queue_.push_back(std::move(message));
  added_.notify_one();
}

NatsCounts NatsWriter::counts() const {
  return {.up = up_,
          .stored = stored_,
          .duplicates = duplicates_,
          .retries = retries_,
          .dropped = dropped_,
          .backlog_bytes = backlog_bytes_};
}

void NatsWriter::run() {
  std::size_t abandoned = 0;
  while (give_up_at_.load() == Time::max() || backlog_bytes_ > 0) {
    const Group group = take_group();
    const bool stored = store(group);
    for (const Outgoing& message : group) {
      if (stored && message.kind != Kind::packet) {
        send(message);
      }
      abandoned += !stored && message.kind == Kind::packet ? 1 : 0;
    }
    release(group);
  }
  broker_.attempt([](nats::Connection& connection) { connection.confirm(); });
  if (abandoned > 0) {
    log::error("up to {} packets did not reach JetStream; their batches from NATS get no reply",
               abandoned);
  }
}

NatsWriter::Group NatsWriter::take_group() {
  std::unique_lock lock(mutex_);
  if (queue_.empty()) {
    added_.wait_for(lock, nats::Broker::pause);
  }
  Group group;
  for (; !queue_.empty() && group.size() < largest_group; queue_.pop_front()) {
    group.push_back(std::move(queue_.front()));
  }
  return group;
}

bool NatsWriter::store(const Group& group) {
  Unstored unstored;
  for (const Outgoing& message : group) {
    if (message.kind == Kind::packet) {
      unstored.emplace(++requests_, &message);
    }
  }
  while (Clock::now() < give_up_at_.load()) {
    note_state(broker_.connect() ? try_to_store(unstored) : broker_.problem());
    if (unstored.empty()) {
      return true;
    }
    ++retries_;
    std::this_thread::sleep_for(nats::Broker::pause);
    broker_.attempt([this](nats::Connection& connection) { connection.create(stream_); });
  }
  return false;
}

std::string NatsWriter::try_to_store(Unstored& unstored) {
  for (const auto& [number, packet] : unstored) {
    if (!broker_.request(packet->subject, packet->bytes, number, packet_identity(packet->bytes))) {
      return broker_.problem();
    }
  }
  std::string_view refusal = "no acknowledgement";
  std::optional<nats::Message> refused;
  for (std::size_t refusals = 0; refusals < unstored.size();) {
    const auto answer = broker_.receive(Clock::now() + acknowledgement_patience);
    if (!answer) {
      break;
    }
    // JetStream answers {"stream":..., "seq":...}, with "duplicate":true or with an "error".
    const auto has = [&](const char* text) { return answer->data.find(text) != std::string::npos; };
    if (has("\"seq\"") && !has("\"error\"")) {
      (has("\"duplicate\"") ? duplicates_ : stored_) += unstored.erase(answer->number());
    } else if (unstored.contains(answer->number())) {
      ++refusals;
      refused = answer;
      refusal = answer->no_responders ? "it does not take their subject" : refused->data;
    }
  }
  return unstored.empty() ? ""
                          : fmt::format("the stream {} has not stored {} packets: {}", stream_.name,
                                        unstored.size(), refusal);
}

void NatsWriter::send(const Outgoing& message) {
  const std::size_t limit = broker_.max_payload();
  const bool fits = message.bytes.size() <= limit;
  const auto publish = [&](nats::Connection& connection) {
    connection.publish(message.subject,
                       fits ? message.bytes : refuse_large_reply(message.bytes, limit), {}, {});
  };
  if (!(fits || message.kind == Kind::reply) || !broker_.attempt(publish)) {
    ++dropped_;
    log::warning("dropped a message of {} bytes for NATS: {}", message.bytes.size(),
                 up_ && !fits ? "it exceeds the server's max_payload" : "there is no connection");
  }
}

void NatsWriter::release(const Group& group) {
  std::size_t bytes = 0;
  for (const Outgoing& message : group) {
    bytes += footprint(message);
  }
  if (const std::size_t before = backlog_bytes_.fetch_sub(bytes);
      before >= backlog_limit && before - bytes < backlog_limit) {
    room_made_();
  }
}

void NatsWriter::note_state(const std::string& problem) {
  const bool was_up = up_.exchange(problem.empty());
  if (!problem.empty()) {
    log::warning("{}; trying again", problem);
  } else if (!was_up) {
    log::limited(log::Level::info, "packets go to the stream {} at {}", stream_.name,
                 broker_.address().text());
  }
}

}  // namespace gfrx::service
