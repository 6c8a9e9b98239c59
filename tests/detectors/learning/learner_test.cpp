#include "detectors/learning/learner.hpp"

#include <gtest/gtest.h>

#include "detectors/experiment/trial.hpp"
#include "detectors/simulation/scenario.hpp"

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
