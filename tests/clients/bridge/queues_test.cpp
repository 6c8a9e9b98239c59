// The bridge's two queues, and what its watchman and its health checks make of their figures.
#include <gmock/gmock.h>

#include <future>

#include "clients/bridge/bridge_metrics.hpp"
#include "clients/bridge/outbox.hpp"
#include "clients/bridge/sample_queue.hpp"
#include "clients/bridge/watchman.hpp"

namespace gfrx::cli {
namespace {

using namespace std::chrono_literals;

constexpr std::size_t block_values = 1000;

SampleBlock block_at(std::uint64_t index, bool can_wait) {
  return {{index * block_values, {}, std::vector<Complex>(block_values)}, 1e6, can_wait};
}

std::vector<OutgoingBatch> slots_of(std::uint32_t cell, std::uint64_t first, std::uint64_t end) {
  std::vector<OutgoingBatch> batches;
  for (std::uint64_t slot = first; slot < end; ++slot) {
    OutgoingBatch& batch = batches.emplace_back();
    batch.header.set_cell_id(cell);
    batch.header.set_first_slot(slot);
    batch.header.set_slot_count(1);
    batch.samples.assign(1000, static_cast<std::byte>(slot));
  }
  return batches;
}

/// The cell, first slot and count of each batch that waits.
std::vector<std::array<std::uint64_t, 3>> take_all(Outbox& outbox) {
  std::vector<std::array<std::uint64_t, 3>> taken;
  while (const auto parcel = outbox.take(0s)) {
    const v1::SlotBatch& header = parcel->batch.header;
    taken.push_back({header.cell_id(), header.first_slot(), header.slot_count()});
    EXPECT_EQ(parcel->batch.samples.size(), 1000 * header.slot_count());
    EXPECT_EQ(parcel->batch.samples.back(),
              static_cast<std::byte>(header.first_slot() + header.slot_count() - 1));
  }
  return taken;
}

TEST(SampleQueue, DropsARadiosOldestSamplesAndCountsThem) {
  constexpr std::size_t room = 10 * block_values;
  SampleQueue queue(room * sizeof(Complex), 1);
  for (std::uint64_t index = 0; index < 100; ++index) {
    queue.push(block_at(index, false));
    EXPECT_LE(queue.status().waiting, room + block_values);
  }
  const SampleQueueStatus status = queue.status();
  EXPECT_EQ(status.dropped + status.waiting, 100 * block_values);
  EXPECT_EQ(queue.pop(0s).value().run.position, status.dropped);
}

TEST(SampleQueue, LosesNothingOfASourceThatCanWait) {
  SampleQueue queue(1, 1);
  const auto writer = std::async(std::launch::async, [&queue] {
    for (std::uint64_t index = 0; index < 100; ++index) {
      queue.push(block_at(index, true));
    }
    queue.close();
  });
  std::uint64_t next = 0;
  while (const auto block = queue.pop(60s)) {
    EXPECT_EQ(block->run.position, next++ * block_values);
  }
  writer.wait();
  EXPECT_EQ(next, 100);
  EXPECT_TRUE(queue.ended());
}

TEST(Outbox, JoinsTheConsecutiveSlotsOfACell) {
  Outbox outbox(1 << 20);
  outbox.push(slots_of(1, 0, 2), false);
  outbox.push(slots_of(2, 0, 2), false);
  outbox.push(slots_of(1, 2, 20), false);
  outbox.push(slots_of(2, 3, 4), false);
  std::vector<OutgoingBatch> rescaled = slots_of(2, 4, 5);
  rescaled.front().header.set_scale(2);
  outbox.push(rescaled, false);
  EXPECT_EQ(take_all(outbox), (std::vector<std::array<std::uint64_t, 3>>{
                                  {1, 0, 16}, {2, 0, 2}, {1, 16, 4}, {2, 3, 1}, {2, 4, 1}}));
}

TEST(Outbox, BatchesThatComeBackKeepTheirOrder) {
  Outbox outbox(1 << 20);
  outbox.push(slots_of(1, 0, 40), false);
  Outbox::Parcel first = outbox.take(0s).value();
  Outbox::Parcel second = outbox.take(0s).value();
  outbox.put_back(std::move(first), Outbox::Return::refused);
  outbox.put_back(std::move(second), Outbox::Return::unsent);
  EXPECT_EQ(outbox.status().sent_again, 16);
  EXPECT_EQ(take_all(outbox),
            (std::vector<std::array<std::uint64_t, 3>>{{1, 0, 16}, {1, 16, 16}, {1, 32, 8}}));
}

TEST(Outbox, CountsWhatItHasNoRoomFor) {
  Outbox outbox(100'000);
  outbox.push(slots_of(1, 0, 1000), false);
  outbox.settle(outbox.take(0s).value(), {});
  const OutboxStatus status = outbox.status();
  EXPECT_LE(status.waiting, 100);
  EXPECT_EQ(status.account.unanswered, 16);
  EXPECT_EQ(status.account.unsent + status.account.unanswered + status.waiting, 1000);
}

TEST(Watchman, WarnsOnceOfASlowFrontEndAndOfSearchesThatGaveUp) {
  BridgeStatus status;
  status.daemon = DaemonState::present;
  status.samples.behind_s = 3;
  status.slots.log.abandoned_searches = 7;
  Watchman watchman;
  testing::internal::CaptureStderr();
  watchman.look(status);
  watchman.look(status);
  status.samples.behind_s = 0;
  watchman.look(status);
  EXPECT_THAT(testing::internal::GetCapturedStderr(),
              testing::MatchesRegex("[^\n]*behind, by 3.0 s: the front end[^\n]*\n"
                                    "[^\n]*gave up on 7 [^\n]*\n[^\n]*caught up\n"));
}

TEST(BridgeHealth, FailsOnlyForAStageThatIsStuck) {
  BridgeStatus status;
  EXPECT_EQ(answer_for_bridge("/healthz", status).status, 200);
  status.source.returned -= 1h;
  EXPECT_EQ(answer_for_bridge("/healthz", status).body, "the radio's driver does not return\n");
  status.samples.waiting = 1;
  EXPECT_EQ(answer_for_bridge("/healthz", status).status, 200);
  status.slots.working_since = BridgeClock::now() - 1h;
  EXPECT_EQ(answer_for_bridge("/healthz", status).status, 503);
}

}  // namespace
}  // namespace gfrx::cli
