#include <string_view>
#include <unordered_map>
#include <utility>

#include <gfrx/client.hpp>

#include "clients/library/link.hpp"

namespace gfrx::client {

class Subscriber::State {
 public:
  State(Endpoint results, const std::vector<std::string>& topics)
      : link_(zmq::socket_type::sub, std::move(results)) {
    for (const std::string& topic : topics) {
      link_.socket().set(zmq::sockopt::subscribe, topic);
    }
  }

  bool wait_until_connected(Clock::time_point until) {
    do {
      link_.read_events();
    } while (!link_.connected() && link_.wait(0, until));
    return link_.connected();
  }

  std::optional<Result> receive(Clock::time_point until) {
    while (true) {
      const auto frames = link_.take_message();
      if (frames.size() == 2) {
        if (auto result = parse(frames[0].to_string_view(), frames[1])) {
          return result;
        }
      } else if (frames.empty() && !link_.wait(ZMQ_POLLIN, until)) {
        return std::nullopt;
      }
    }
  }

  [[nodiscard]] const std::string& problem() {
    link_.read_events();
    return link_.problem();
  }
  [[nodiscard]] std::uint64_t missed() const { return missed_; }

 private:
  struct Position {
    std::uint64_t epoch = 0;
    std::uint64_t next_sequence = 0;
  };

  /// Nothing for a topic that a later daemon may add.
  std::optional<Result> parse(std::string_view topic, const zmq::message_t& body) {
    if (topic.starts_with("packet/")) {
      return parse_as<v1::Packet>(topic, body);
    }
    if (topic.starts_with("slot/")) {
      return parse_as<v1::SlotResult>(topic, body);
    }
    return topic.starts_with("activity/") ? parse_as<v1::ActivityReport>(topic, body)
                                          : std::nullopt;
  }

  template <typename Message>
  std::optional<Result> parse_as(std::string_view topic, const zmq::message_t& body) {
    Message message;
    if (!message.ParseFromArray(body.data(), static_cast<int>(body.size()))) {
      return std::nullopt;
    }
    if constexpr (requires { message.sequence(); }) {
      const auto [known, first] = positions_.try_emplace(std::string(topic));
      Position& position = known->second;
      if (!first) {
        const auto expected = position.epoch == message.epoch() ? position.next_sequence : 0;
        missed_ += message.sequence() > expected ? message.sequence() - expected : 0;
      }
      position = {message.epoch(), message.sequence() + 1};
    }
    return Result(std::move(message));
  }

  Link link_;
  std::unordered_map<std::string, Position> positions_;  ///< By topic.
  std::uint64_t missed_ = 0;
};

Subscriber::Subscriber(Endpoint results, const std::vector<std::string>& topics)
    : state_(std::make_unique<State>(std::move(results), topics)) {}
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
