// Packets are read from the stream, where each stands once. The other results are only broadcast.
#include <algorithm>
#include <utility>

#include "clients/library/nats_client.hpp"
#include "proto/nats/broker.hpp"
#include "proto/nats/subjects.hpp"

namespace gfrx::client {
namespace {

class NatsSubscriber final : public detail::Listening {
 public:
  NatsSubscriber(nats::Address address, std::vector<std::string> topics)
      : topics_(std::move(topics)),
        broker_(std::move(address), "gfrx subscriber",
                [this](nats::Connection& connection) { subscribe(connection); }) {}

  bool wait_until_connected(Clock::time_point until) override { return broker_.connect(until); }
  [[nodiscard]] std::string problem() override { return broker_.problem(); }
  [[nodiscard]] std::uint64_t missed() const override { return broker_.dropped(); }

  std::optional<Result> receive(Clock::time_point until) override {
    for (Clock::time_point wake;; wake = std::min(until, Clock::now() + nats::Broker::pause)) {
      for (auto message = broker_.receive(wake); message; message = broker_.receive({})) {
        if (auto result = take(*message)) {
          return result;
        }
      }
      broker_.connect();
      if (Clock::now() >= until) {
        return std::nullopt;
      }
    }
  }

 private:
  /// The subjects that hold all wanted topics of one kind; empty if none is wanted.
  [[nodiscard]] std::string subjects_of(const std::string& kind) const {
    std::optional<std::string> common;
    for (const std::string& topic : topics_) {
      if (topic.starts_with(kind) || kind.starts_with(topic)) {
        common = common.value_or(topic);
        common->erase(std::ranges::mismatch(*common, topic).in1, common->end());
      }
    }
    if (!common) {
      return {};
    }
    // Only a packet's subject goes on after the cell.
    const std::size_t cell_end = common->find_first_not_of("0123456789", kind.size());
    const bool one_cell =
        cell_end != std::string::npos && cell_end > kind.size() && (*common)[cell_end] == '/';
    return nats::subject_of(broker_.address().prefix,
                            one_cell ? common->substr(0, cell_end + 1) : kind) +
           (one_cell && kind != "packet/" ? "" : ".>");
  }

  void subscribe(nats::Connection& connection) const {
    for (const char* kind : {"slot/", "activity/"}) {
      if (const std::string subjects = subjects_of(kind); !subjects.empty()) {
        connection.subscribe(subjects, {});
      }
    }
    if (const std::string subjects = subjects_of("packet/"); !subjects.empty()) {
      connection.follow({nats::packet_stream(broker_.address().prefix), subjects}, next_sequence_);
    }
  }

  std::optional<Result> take(const nats::Message& message) {
    if (message.stream_sequence != 0) {
      next_sequence_ = message.stream_sequence + 1;
    }
    const std::string topic = nats::topic_of(broker_.address().prefix, message.subject);
    const bool wanted = std::ranges::any_of(
        topics_, [&topic](const std::string& prefix) { return topic.starts_with(prefix); });
    return wanted ? parse_result(topic, message.data) : std::nullopt;
  }

  std::vector<std::string> topics_;
  std::uint64_t next_sequence_ = 0;  ///< Where to go on in the stream after a lost connection.
  nats::Broker broker_;
};

}  // namespace

std::unique_ptr<detail::Listening> make_nats_subscriber(nats::Address address,
                                                        const std::vector<std::string>& topics) {
  return std::make_unique<NatsSubscriber>(std::move(address), topics);
}

}  // namespace gfrx::client
