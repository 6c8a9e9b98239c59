#include "detectors/receiver/learner.hpp"

#include <gtest/gtest.h>

#include "simulator/channels/random.hpp"
#include "simulator/channels/scenario.hpp"
#include "simulator/trials/trial.hpp"

namespace gfrx {
namespace {

CellConfig unknown_devices() {
  CellConfig config = standard_cell();
  config.devices = ids_only(config.devices);
  return config;
}

Report heard(int row, float gain, bool decoded = true) {
  Report report;
  report.noise_variance = 2;
  report.devices.push_back(
      {.row = row, .activity = 1, .gain = gain, .snr_db = 0, .offset = {}, .decoded = decoded});
  return report;
}

TEST(Learner, FollowsActivityAsItChanges) {
  const Cell cell(unknown_devices());
  Learner learner(cell);
  for (int slot = 0; slot < 1000; ++slot) {
    learner.observe(heard(slot % 4 == 0 ? 0 : 1, 1));
  }
  EXPECT_NEAR(learner.device(0).activity, 0.25, 0.01);
  EXPECT_NEAR(learner.knowledge()->activity[1], 0.75, 0.01);
  EXPECT_LT(learner.device(2).activity, 0.01);
  EXPECT_EQ(learner.device(0).packets, 250U);
  for (int slot = 0; slot < 2000; ++slot) {
    learner.observe(heard(0, 1));
  }
  EXPECT_GT(learner.device(0).activity, 0.95);
  EXPECT_LT(learner.device(1).activity, 0.05);
}

TEST(Learner, AveragesAGainAndJumpsWithAStep) {
  const Cell cell(unknown_devices());
  Learner learner(cell);
  learner.observe(heard(0, 1e-3F, false));
  EXPECT_FALSE(learner.device(0).gain) << "no packet confirmed it";
  for (int slot = 0; slot < 100; ++slot) {
    learner.observe(heard(0, slot % 2 == 0 ? 0.8F : 1.2F));
  }
  EXPECT_NEAR(learner.device(0).gain.value_or(0), 1, 0.02);
  learner.observe(heard(0, 0.01F));
  EXPECT_FLOAT_EQ(learner.device(0).gain.value_or(0), 0.01F);
  EXPECT_FLOAT_EQ(learner.knowledge()->noise_variance, 2);
}

TEST(Learner, CarriesItsStateToAnotherTableById) {
  const Cell cell(unknown_devices());
  Learner learner(cell);
  for (int slot = 0; slot < 50; ++slot) {
    learner.observe(heard(5, 3));
  }
  CellConfig config = unknown_devices();
  config.devices = {{.id = 900, .gain = 7, .activity = {}}, config.devices[5]};
  const Cell changed(config);
  Learner successor(changed);
  successor.restore(learner.state());
  EXPECT_EQ(successor.device(1).gain, 3.F);
  EXPECT_EQ(successor.device(1).packets, 50U);
  EXPECT_GT(successor.device(1).activity, 0.9);
  EXPECT_EQ(successor.device(0).gain, 7.F);
}

CellConfig remembering(int devices) {
  CellConfig config;
  config.pilots = PilotMode::open;
  config.pilot_symbols = 64;
  config.remembered_devices = devices;
  return config;
}

void hear_ids(Learner& learner, const std::vector<std::uint32_t>& ids) {
  Report report;
  report.slot = learner.slots_observed();
  report.expected_symbols = 68.0 * static_cast<double>(ids.size());
  for (const std::uint32_t id : ids) {
    DeviceReport& device = report.devices.emplace_back(heard(65535, 4).devices[0]);
    device.id = id;
    device.delay_us = static_cast<float>(report.slot);
    device.offset_hz = -50;
  }
  learner.observe(report);
}

std::vector<std::uint32_t> latest_ids(const Learner& learner) {
  std::vector<std::uint32_t> ids;
  for (const DeviceEstimate& device : learner.devices(100)) {
    ids.push_back(device.id);
  }
  return ids;
}

TEST(Learner, AnOpenCellForgetsTheLongestSilentFirst) {
  const Cell cell(remembering(3));
  Learner learner(cell);
  hear_ids(learner, {0xFFFFFFFF, 0, 7});
  hear_ids(learner, {0xFFFFFFFF});
  hear_ids(learner, {8, 8});
  EXPECT_EQ(latest_ids(learner), (std::vector<std::uint32_t>{8, 0xFFFFFFFF, 7}));
  EXPECT_EQ(learner.evicted(), 1U);
  EXPECT_FALSE(learner.find(0));
  const DeviceEstimate kept = learner.find(0xFFFFFFFF).value();
  EXPECT_EQ(kept.packets, 2U);
  EXPECT_EQ(kept.last_active_slot, 1U);
  EXPECT_EQ(kept.gain, 4);
  EXPECT_EQ(kept.delay_us, 1);
  EXPECT_EQ(kept.offset_hz, -50);
  EXPECT_EQ(learner.find(8).value().packets, 2U);
}

TEST(HeardDevices, AgreesWithAPlainListUnderChurn) {
  Random random(1);
  for (const int capacity : {1, 2, 37}) {
    HeardDevices heard(capacity);
    std::vector<std::uint32_t> plain;  // From the longest silent.
    for (int step = 0; step < 20000; ++step) {
      const auto id = static_cast<std::uint32_t>(random() % (3 * capacity));
      const int position = heard.find(id);
      ASSERT_EQ(position >= 0, std::erase(plain, id) == 1);
      if (position >= 0) {
        ASSERT_EQ(heard.records()[position].id, id);
        heard.make_latest(position);
      } else {
        heard.add({.id = id});
      }
      plain.push_back(id);
      if (std::ssize(plain) > capacity) {
        plain.erase(plain.begin());
      }
      ASSERT_EQ(heard.records()[heard.longest_silent()].id, plain.front());
    }
  }
}

TEST(Learner, AnOpenCellLearnsItsLoadAndEachIdsActivity) {
  const Cell cell(remembering(50));
  Learner learner(cell);
  for (std::uint32_t slot = 0; slot < 2000; ++slot) {
    hear_ids(learner, {slot % 4 == 0 ? 1 : 2U, 100 + 2 * slot, 101 + 2 * slot});
  }
  EXPECT_EQ(learner.device_count(), 50U);
  EXPECT_NEAR(learner.find(1).value().activity, 0.25, 0.01);
  EXPECT_NEAR(learner.devices(1)[0].activity, 1 / Learner::memory, 1e-4);
  EXPECT_EQ(learner.knowledge()->activity, std::vector{3.F / 65536});
  EXPECT_NEAR(learner.knowledge()->gain.at(0), 4, 1e-4);
}

TEST(Learner, ASnapshotStaysAsItWasAndKeepsTheOrderOfForgetting) {
  const Cell cell(remembering(1000));
  Learner learner(cell);
  for (std::uint32_t slot = 0; slot < 900; ++slot) {
    hear_ids(learner, {slot, slot / 3});
  }
  const auto order = latest_ids(learner);
  const LearnerSnapshot snapshot = learner.snapshot();
  for (std::uint32_t slot = 0; slot < 2000; ++slot) {
    hear_ids(learner, {slot});
  }
  Learner restarted(cell);
  restarted.restore(snapshot.cell());
  snapshot.for_each([&](const LearnedState::Device& device) { restarted.restore_device(device); });
  EXPECT_EQ(restarted.device_count(), 900U);
  EXPECT_EQ(latest_ids(restarted), order);
  EXPECT_EQ(restarted.find(5).value().packets, 4U);
}

TEST(Learner, AReloadKeepsTheLatestIdsThatTheNewCellHasRoomForAndAllows) {
  const auto inherited = [](const CellConfig& config) {
    const Cell before(remembering(4));
    Learner old(before);
    hear_ids(old, {1, 2, 3, 4});
    const Cell after(config);
    Learner next(after);
    next.inherit(old);
    hear_ids(old, {9});
    return latest_ids(next);
  };
  EXPECT_EQ(inherited(remembering(4)), (std::vector<std::uint32_t>{4, 3, 2, 1}));
  EXPECT_EQ(inherited(remembering(2)), (std::vector<std::uint32_t>{4, 3}));
  CellConfig listed = remembering(4);
  listed.devices = {{2, {}, {}}, {6, {}, {}}};
  EXPECT_EQ(inherited(listed), std::vector<std::uint32_t>{2});
}

TEST(Learner, ADeviceIsHeardAfterAMillionSilentSlotsAndTwentyDecibelsWeaker) {
  const Cell real(standard_cell());
  const Cell told(unknown_devices());
  Learner learner(told);
  for (int row = 0; row < told.device_count(); ++row) {
    learner.observe(heard(row, 100 * real.device(row).gain.value_or(0)));
  }
  const Report silence;
  for (int slot = 0; slot < 1'000'000; ++slot) {
    learner.observe(silence);
  }
  CellConfig remembered = unknown_devices();
  for (int row = 0; row < told.device_count(); ++row) {
    remembered.devices[row].gain = learner.knowledge()->gain[row];
    remembered.devices[row].activity = learner.knowledge()->activity[row];
    ASSERT_LT(learner.knowledge()->activity[row], 0.01);
  }
  const Cell cell(remembered);
  const TrafficSource source(real, {});
  EXPECT_LE(Trial(cell, source).run_periods(20).per.value(), 1e-2);
}

}  // namespace
}  // namespace gfrx
