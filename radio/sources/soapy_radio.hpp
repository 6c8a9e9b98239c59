// An SDR that is open through SoapySDR, with its receiving channels set up.
#pragma once

#include <memory>
#include <stdexcept>
#include <string>

#include "support/config/radio_keys.hpp"

// NOLINTNEXTLINE(readability-identifier-naming)
namespace SoapySDR {
class Device;
}  // namespace SoapySDR

namespace gfrx {

/// The radio is there, and cannot do what the settings ask.
struct RadioMismatch : std::invalid_argument {
  using std::invalid_argument::invalid_argument;
};

/// Loads SoapySDR's modules. Throws std::invalid_argument if none of them has this driver.
void require_driver(const std::string& driver);

/// From now on the drivers' warnings and errors go to `warn`, on any thread and fit to print.
void report_drivers_to(void (*warn)(const std::string&));

class SoapyRadio {
 public:
  /// Asks only the driver that the settings name, so no other searches the network. They must have
  /// a frequency and a rate. Throws RadioMismatch, or whatever the driver does.
  explicit SoapyRadio(const RadioSettings& settings);

  [[nodiscard]] SoapySDR::Device& device() const { return *device_; }
  /// What the radio made of the settings, in Hz.
  [[nodiscard]] double frequency() const { return frequency_; }
  [[nodiscard]] double sample_rate() const { return sample_rate_; }

 private:
  struct Unmake {
    void operator()(SoapySDR::Device* device) const;
  };

  std::unique_ptr<SoapySDR::Device, Unmake> device_;
  double frequency_ = 0;
  double sample_rate_ = 0;
};

}  // namespace gfrx
