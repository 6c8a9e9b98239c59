// An SDR that is open through SoapySDR, with its channels set up.
#pragma once

#include <chrono>
#include <condition_variable>
#include <memory>
#include <mutex>
#include <stdexcept>
#include <string>

#include "support/config/radio_keys.hpp"

// NOLINTNEXTLINE(readability-identifier-naming)
namespace SoapySDR {
class Device;
class Stream;
}  // namespace SoapySDR

namespace gfrx {

/// The radio is there, and cannot do what the settings ask.
struct RadioMismatch : std::invalid_argument {
  using std::invalid_argument::invalid_argument;
};

/// Loads SoapySDR's modules. Throws std::invalid_argument if none of them has the driver
/// that this table names.
void require_driver(std::string_view table, const std::string& driver);

/// From now on the drivers' warnings and errors go to `warn`, on any thread and fit to print.
void report_drivers_to(void (*warn)(const std::string&));

class SoapyRadio {
 public:
  /// What the radio made of the settings, in Hz.
  struct Tuning {
    double frequency = 0;
    double sample_rate = 0;
  };

  /// Either side may be null, and the other has a frequency and a rate. It asks only the driver
  /// that the first side names, so no other searches the network. Throws RadioMismatch, or whatever
  /// the driver does.
  SoapyRadio(const RadioSettings* receiver, const RadioSettings* transmitter);

  [[nodiscard]] SoapySDR::Device& device() const { return *device_; }
  [[nodiscard]] const Tuning& receiving() const { return receiving_; }
  [[nodiscard]] const Tuning& sending() const { return sending_; }

 private:
  struct Unmake {
    void operator()(SoapySDR::Device* device) const;
  };

  std::unique_ptr<SoapySDR::Device, Unmake> device_;
  Tuning receiving_;
  Tuning sending_;
};

/// A radio that its receiver opens, and lends to a transmitter on another thread.
class SharedRadio {
 public:
  explicit SharedRadio(RadioSettings transmitter) : transmitter_(std::move(transmitter)) {}

  [[nodiscard]] const RadioSettings& transmitter() const { return transmitter_; }
  /// Null when the radio is lost. The transmitter must then let go of it.
  void offer(const std::shared_ptr<const SoapyRadio>& radio);
  /// Null if none is offered within `wait`.
  [[nodiscard]] std::shared_ptr<const SoapyRadio> borrow(std::chrono::milliseconds wait = {}) const;

 private:
  RadioSettings transmitter_;
  mutable std::mutex mutex_;
  mutable std::condition_variable changed_;
  std::weak_ptr<const SoapyRadio> offered_;
};

/// Stops it first. A radio that has gone may throw at either step, which is only logged.
void close_stream(SoapySDR::Device& device, SoapySDR::Stream* stream);

}  // namespace gfrx
