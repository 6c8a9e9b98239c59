#include "clients/forward/backlog.hpp"

#include <random>
#include <set>

#include <gtest/gtest.h>

namespace gfrx::forward {
namespace {

using namespace std::chrono_literals;

Uplink in_slot(std::uint64_t slot) {
  Uplink uplink;
  uplink.packet.set_slot(slot);
  return uplink;
}

TEST(Backlog, KeepsAcceptedPacketsForAWhileAndCountsThemOnce) {
  Backlog backlog(10, 5s);
  const Clock::time_point start;
  for (int slot = 1; slot <= 2; ++slot) {
    backlog.add(in_slot(slot));
    backlog.sent(slot);
    EXPECT_TRUE(backlog.settle({slot, Puback::Verdict::accepted, {}}, start + slot * 3s));
  }
  backlog.expire(start + 9s);
  backlog.rewind();
  EXPECT_EQ(backlog.next()->packet.slot(), 2U);
  backlog.sent(1);
  EXPECT_TRUE(backlog.settle({1, Puback::Verdict::accepted, {}}, start + 9s));
  EXPECT_EQ(backlog.next(), nullptr);
  EXPECT_EQ(backlog.counts().forwarded, 2U);
}

TEST(Backlog, AccountsForEveryPacketWhateverTheBrokerDoes) {
  std::mt19937 random(1);
  Backlog backlog(20, 10s);
  std::vector<std::pair<int, std::uint64_t>> in_flight;  // A PUBACK's number, and the slot.
  std::set<std::uint64_t> accepted;
  Clock::time_point now;
  int number = 0;
  for (int step = 0; step < 20'000 || backlog.counts().pending() > 0; ++step, now += 1s) {
    const unsigned event = random() % 100;
    if (event < 25 && step < 20'000) {
      backlog.add(in_slot(backlog.counts().received));
    } else if (event < 60 && backlog.next() != nullptr) {
      in_flight.emplace_back(++number, backlog.next()->packet.slot());
      backlog.sent(number);
    } else if (event < 98 && !in_flight.empty()) {
      std::swap(in_flight[random() % in_flight.size()], in_flight.back());
      ASSERT_TRUE(backlog.settle({in_flight.back().first, Puback::Verdict::accepted, {}}, now));
      accepted.insert(in_flight.back().second);
      in_flight.pop_back();
    } else if (event >= 98) {
      backlog.rewind();
      in_flight.clear();
    }
    ASSERT_LE(backlog.counts().pending(), 20U);
  }
  EXPECT_EQ(backlog.counts().forwarded, accepted.size());
  EXPECT_GT(backlog.counts().dropped, 0U);
}

}  // namespace
}  // namespace gfrx::forward
