// Error rates of every detector in the standard scenario, and what none of them may do.
#include <gtest/gtest.h>

#include <map>

#include "detectors/paper/paper_table.hpp"
#include "tests/simulator/trials/measure.hpp"

namespace gfrx {
namespace {

struct ErrorRatePoint {
  double ser;  ///< Uncoded at 16 dB.
  double per;  ///< ccsds-128-64 at 13 dB.
};

const std::map<std::string_view, ErrorRatePoint>& error_rate_points() {
  static const std::map<std::string_view, ErrorRatePoint> points = {
      {"joint", {1.2e-2, 1e-2}},         {"lmmse", {1.1e-1, 1.4e-1}},
      {"lmmse-sic", {7.5e-2, 1.2e-1}},   {"lmmse-pic", {5.5e-2, 1e-1}},
      {"sa-sic", {9e-2, 1.4e-1}},        {"sa-sic-asqrd", {7.5e-2, 1.2e-1}},
      {"aa-rls-linear", {9.5e-2, 3e-1}}, {"aa-rls-df", {6e-2, 1e-1}},
      {"aa-vgl-df", {4e-2, 1e-1}},
  };
  return points;
}

std::vector<std::string> table_names() {
  std::vector<std::string> names;
  for (const DetectorSpec& spec : detector_table()) {
    names.emplace_back(spec.name);
  }
  return names;
}

class EachDetector : public testing::TestWithParam<std::string> {};

TEST_P(EachDetector, MeetsItsErrorRates) {
  const ErrorRatePoint& most = error_rate_points().at(GetParam());
  const Tally uncoded = Experiment("none", 16).measure(GetParam(), 60);
  EXPECT_LT(uncoded.ser.value(), most.ser);
  EXPECT_LT(uncoded.missed.value() + uncoded.false_alarms.value(), 1e-3);
  const Tally coded = Experiment("ccsds-128-64", 13).measure(GetParam(), 30);
  EXPECT_LT(coded.per.value(), most.per);
  EXPECT_EQ(coded.wrong_payloads, 0);
}

TEST_P(EachDetector, LosesNothingAtHighSnrWhateverTheShape) {
  for (const auto& [antennas, pilots, data, active] : {std::tuple{64, 60, 68, 43},
                                                       {1, 8, 64, 1},
                                                       {256, 16, 600, 1},
                                                       {13, 21, 9, 5},
                                                       {4, 8, 8, 0}}) {
    Experiment experiment("ccsds-128-64", 60);
    experiment.cell.antennas = antennas;
    experiment.cell.pilot_symbols = pilots;
    experiment.cell.data_symbols = data;
    experiment.cell.devices.resize(2 * static_cast<std::size_t>(pilots));
    experiment.traffic.active_devices = active;
    const Tally tally = experiment.measure(GetParam(), antennas > 64 ? 1 : 4);
    EXPECT_EQ(tally.per.count() + tally.ser.count(), 0) << antennas << " antennas";
    EXPECT_EQ(tally.wrong_payloads, 0);
  }
}

TEST_P(EachDetector, DecodesWhenToldNothing) {
  Experiment experiment("regular-256-128", 22);
  const Cell real(experiment.cell);
  const TrafficSource source(real, experiment.traffic);
  experiment.cell.devices = ids_only(experiment.cell.devices);
  experiment.cell.detector = GetParam();
  const Cell told(experiment.cell);
  EXPECT_LT(Trial(told, source, {.noise_variance = false}).run_periods(5).per.value(), 2e-2);
}

TEST_P(EachDetector, DeliversHoppingDevicesThatDidNotCollide) {
  Experiment experiment("ccsds-128-64", 20);
  experiment.cell.pilots = PilotMode::hopping;
  experiment.traffic.active_devices = 10;
  const Tally tally = experiment.measure(GetParam(), 60);
  EXPECT_LE(tally.per_clear.value(), 1e-2);
  EXPECT_GT(tally.per_collided.total(), 40);
  EXPECT_EQ(tally.per_clear.count() + tally.per_collided.count(), tally.per.count());
  EXPECT_EQ(tally.wrong_payloads, 0);
}

INSTANTIATE_TEST_SUITE_P(Table, EachDetector, testing::ValuesIn(table_names()));

TEST(PaperDetectors, ASecondRoundRecoversPackets) {
  for (const PaperScheme& scheme : paper_schemes()) {
    Experiment experiment("ccsds-128-64", 14);
    const double two = experiment.measure(std::string(scheme.name), 15).per.count();
    experiment.cell.settings.iterations = 1;
    const double one = experiment.measure(std::string(scheme.name), 15).per.count();
    // A linear adaptive filter cancels nothing: the decoder only gives it better training.
    EXPECT_LT(two, (scheme.name == "aa-rls-linear" ? 1 : 0.6) * one) << scheme.name;
  }
}

TEST(PaperDetectors, TheListsRemoveATenthOfTheErrors) {
  Experiment experiment("none", 16);
  const auto errors = [&](const char* name) { return experiment.measure(name, 40).ser.count(); };
  const double plain = errors("aa-rls-df");
  const double linear = errors("aa-rls-linear");
  const Tally both = experiment.measure("aa-vgl-df", 40);
  EXPECT_LT(both.ser.count(), 0.9 * plain);
  EXPECT_GT(both.internal_list.value(), both.external_list.value());
  EXPECT_GT(both.external_list.value(), 2);
  experiment.cell.settings.internal_list = true;
  EXPECT_LT(errors("aa-rls-df"), 0.9 * plain);
  EXPECT_LT(errors("aa-rls-linear"), 0.9 * linear);
  experiment.cell.settings.internal_list = false;
  EXPECT_LT(errors("aa-vgl-df"), plain) << "the external list alone";
}

TEST(PaperDetectors, WhatThePaperPrintsDoesWorse) {
  const auto ser = [](const char* name, auto adjust) {
    Experiment experiment("none", 20);
    adjust(experiment.cell.settings);
    return experiment.measure(name, 3).ser.value();
  };
  const double working = ser("aa-rls-df", [](auto&) {});
  EXPECT_LT(working, 0.03);
  EXPECT_GT(ser("aa-rls-df", [](auto& s) { s.form = DetectorForm::printed; }), 0.3);
  EXPECT_GT(ser("lmmse", [](auto& s) { s.form = DetectorForm::printed; }), 0.3);
  EXPECT_GT(ser("aa-rls-df", [](auto& s) { s.gamma = 1e-3F; }), 3 * working);
  EXPECT_GT(ser("lmmse", [](auto& s) { s.channel_estimator = ChannelEstimator::one_device; }), 0.2);
}

TEST(PaperDetectors, ThePrintedFormWorksWherePilotsFarOutnumberTaps) {
  Experiment experiment("none", 30);
  experiment.cell.devices.resize(4);
  experiment.cell.antennas = 8;
  experiment.cell.pilot_symbols = 200;
  experiment.cell.settings.form = DetectorForm::printed;
  experiment.cell.settings.lambda = 1;
  experiment.cell.settings.gamma = 0;
  experiment.traffic.active_devices = 2;
  for (const PaperScheme& scheme : paper_schemes()) {
    EXPECT_LT(experiment.measure(std::string(scheme.name), 20).ser.value(), 1e-2) << scheme.name;
  }
}

TEST(PaperDetectors, TheOneDeviceEstimatorIsExactOnOrthogonalPilots) {
  Experiment experiment("none", 6);
  experiment.cell.pilots = PilotMode::hopping;
  experiment.traffic.active_devices = 8;
  const double joint = experiment.measure("oracle-lmmse", 20).ser.value();
  experiment.cell.settings.channel_estimator = ChannelEstimator::one_device;
  EXPECT_NEAR(experiment.measure("oracle-lmmse", 20).ser.value() / joint, 1, 0.01);
}

TEST(PaperDetectors, ThePrintedFormRefusesALargeCell) {
  Experiment experiment("none", 20);
  experiment.cell.devices = ids_only(std::vector<Device>(513));
  for (std::uint32_t id = 0; Device & device : experiment.cell.devices) {
    device.id = id++;
  }
  experiment.cell.settings.form = DetectorForm::printed;
  EXPECT_THROW(static_cast<void>(experiment.measure("aa-vgl-df", 1)), std::invalid_argument);
}

}  // namespace
}  // namespace gfrx
