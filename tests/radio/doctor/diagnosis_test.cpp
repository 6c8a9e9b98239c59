#include "radio/doctor/diagnosis.hpp"

#include <gmock/gmock.h>

#include "tests/radio/air_scene.hpp"

namespace gfrx {
namespace {

using CarrierFault = CarrierDiagnosis::Fault;

AirScene few_packets(int subcarriers = 12) {
  return {.antennas = 2,
          .subcarriers = subcarriers,
          .slots = 16,
          .busy = [](int slot) { return slot % 6 == 3; },
          .frequency_hz = 21e3,
          .skip = 333};
}

CarrierDiagnosis diagnose(AirScene& scene) {
  scene.record();
  return diagnose_carrier(scene.cells, scene.values, {});
}

TEST(CarrierDiagnosis, TellsAGoodRecordingFromNoise) {
  AirScene good = few_packets();
  EXPECT_EQ(diagnose(good).fault, CarrierFault::none);
  AirScene noise = few_packets();
  noise.active = 0;
  EXPECT_EQ(diagnose(noise).fault, CarrierFault::no_signal);
}

TEST(CarrierDiagnosis, NamesTheRealSampleRate) {
  for (const auto& [subcarriers, rate] :
       {std::pair{12, 1e6}, {12, 2e6}, {12, 2.048e6}, {12, 3.84e6}, {2, 2e6}}) {
    AirScene scene = few_packets(subcarriers);
    scene.sample_rate = rate;
    const CarrierDiagnosis diagnosis = diagnose(scene);
    EXPECT_EQ(diagnosis.fault, CarrierFault::sample_rate) << diagnosis.sentence;
    EXPECT_EQ(diagnosis.settings.value_or(FrontEndSettings{}).sample_rate, rate);
  }
}

TEST(CarrierDiagnosis, SaysWhereToTune) {
  AirScene scene = few_packets();
  scene.frequency_hz = -412e3;
  const CarrierDiagnosis diagnosis = diagnose(scene);
  EXPECT_EQ(diagnosis.fault, CarrierFault::frequency);
  EXPECT_NEAR(diagnosis.settings.value_or(FrontEndSettings{}).tune_hz.value_or(0), -412e3, 300);
}

TEST(CarrierDiagnosis, NamesTheRealFftSizeOrAnInvertedSpectrum) {
  AirScene scene = few_packets();
  scene.record();
  CellConfig config = scene.cells[0]->config();
  config.tile = Tile{{.fft_size = 256}, -6, 12, {}};
  const Cell mistaken(config);
  EXPECT_THAT(diagnose_carrier(std::array{&mistaken}, scene.values, {}).sentence,
              testing::HasSubstr("FFT size of 128, and not 256"));

  for (Complex& value : scene.values) {
    value = std::conj(value);
  }
  EXPECT_EQ(diagnose_carrier(scene.cells, scene.values, {}).fault, CarrierFault::swapped_iq);
}

TEST(CarrierDiagnosis, AdmitsASignalThatItCannotExplain) {
  AirScene scene = few_packets();
  scene.slots = 6;
  scene.record();
  CellConfig config = scene.cells[0]->config();
  config.seed = 5;
  const Cell other(config);
  EXPECT_EQ(diagnose_carrier(std::array{&other}, scene.values, {}).fault,
            CarrierFault::unknown_signal);
}

}  // namespace
}  // namespace gfrx
