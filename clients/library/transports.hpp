// What Sender and Subscriber need of a transport. The calls are theirs, with times for waits.
#pragma once

#include <chrono>

#include <gfrx/client.hpp>

namespace gfrx::client {

using Clock = std::chrono::steady_clock;

namespace detail {

class Connecting {
 public:
  virtual ~Connecting() = default;

  virtual bool wait_until_connected(Clock::time_point until) = 0;
  [[nodiscard]] virtual std::string problem() = 0;
};

class Sending : public Connecting {
 public:
  virtual bool send(v1::SlotBatch& header, std::span<const std::byte> samples,
                    Clock::time_point until) = 0;
  virtual std::optional<Answer> receive(Clock::time_point until) = 0;
  [[nodiscard]] virtual std::size_t pending() const = 0;
  [[nodiscard]] virtual Duration patience() const = 0;
};

class Listening : public Connecting {
 public:
  virtual std::optional<Result> receive(Clock::time_point until) = 0;
  [[nodiscard]] virtual std::uint64_t missed() const = 0;
};

}  // namespace detail

/// Nothing if the body does not parse, or for a topic that a later daemon may add.
[[nodiscard]] std::optional<Result> parse_result(std::string_view topic, std::string_view body);

}  // namespace gfrx::client
