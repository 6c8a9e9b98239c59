#include <string_view>
#include <unordered_map>
#include <utility>

#include <gfrx/client.hpp>

#include "clients/library/link.hpp"
#include "clients/library/nats_client.hpp"

namespace gfrx::client {
namespace {

template <typename Message>
std::optional<Result> parse_as(std::string_view body) {
  Message message;
  if (!message.ParseFromArray(body.data(), static_cast<int>(body.size()))) {
    return std::nullopt;
  }
  return Result(std::move(message));
}

class ZmqSubscriber final : public detail::Listening {
 public:
  ZmqSubscriber(Endpoint results, const std::vector<std::string>& topics)
      : link_(zmq::socket_type::sub, std::move(results)) {
    for (const std::string& topic : topics) {
      link_.socket().set(zmq::sockopt::subscribe, topic);
    }
  }

  bool wait_until_connected(Clock::time_point until) override {
    do {
      link_.read_events();
    } while (!link_.connected() && link_.wait(0, until));
    return link_.connected();
  }

  std::optional<Result> receive(Clock::time_point until) override {
    while (true) {
      const auto frames = link_.take_message();
      if (frames.size() == 2) {
        const std::string_view topic = frames[0].to_string_view();
        if (auto result = parse_result(topic, frames[1].to_string_view())) {
          std::visit([&](const auto& message) { count_gap(topic, message); }, *result);
          return result;
        }
      } else if (frames.empty() && !link_.wait(ZMQ_POLLIN, until)) {
        return std::nullopt;
      }
    }
  }

  [[nodiscard]] std::string problem() override {
    link_.read_events();
    return link_.problem();
  }
  [[nodiscard]] std::uint64_t missed() const override { return missed_; }

 private:
  struct Position {
    std::uint64_t epoch = 0;
    std::uint64_t next_sequence = 0;
  };

  template <typename Message>
  void count_gap(std::string_view topic, const Message& message) {
    if constexpr (requires { message.sequence(); }) {
      const auto [known, first] = positions_.try_emplace(std::string(topic));
      Position& position = known->second;
      if (!first) {
        const auto expected = position.epoch == message.epoch() ? position.next_sequence : 0;
        missed_ += message.sequence() > expected ? message.sequence() - expected : 0;
      }
      position = {message.epoch(), message.sequence() + 1};
    }
  }

  Link link_;
  std::unordered_map<std::string, Position> positions_;  ///< By topic.
  std::uint64_t missed_ = 0;
};

}  // namespace

std::optional<Result> parse_result(std::string_view topic, std::string_view body) {
  if (topic.starts_with("packet/")) {
    return parse_as<v1::Packet>(body);
  }
  if (topic.starts_with("slot/")) {
    return parse_as<v1::SlotResult>(body);
  }
  return topic.starts_with("activity/") ? parse_as<v1::ActivityReport>(body) : std::nullopt;
}

Subscriber::Subscriber(Endpoint results, const std::vector<std::string>& topics) {
  if (auto broker = nats_address(results)) {
    state_ = make_nats_subscriber(std::move(*broker), topics);
  } else {
    state_ = std::make_unique<ZmqSubscriber>(std::move(results), topics);
  }
}
Subscriber::Subscriber(Subscriber&&) noexcept = default;
Subscriber& Subscriber::operator=(Subscriber&&) noexcept = default;
Subscriber::~Subscriber() = default;

bool Subscriber::wait_until_connected(Duration wait) {
  return state_->wait_until_connected(time_after(wait));
}

std::string Subscriber::problem() const { return state_->problem(); }

std::optional<Result> Subscriber::receive(Duration wait) {
  return state_->receive(time_after(wait));
}

std::uint64_t Subscriber::missed() const { return state_->missed(); }

}  // namespace gfrx::client
