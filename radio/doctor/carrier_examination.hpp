// The doctor's measurements on a carrier's recording, and its trials of other ways to read it.
#pragma once

#include <filesystem>
#include <optional>
#include <vector>

#include "radio/doctor/carrier_pass.hpp"
#include "radio/doctor/doctor.hpp"

namespace gfrx {

struct CarrierReading {
  Reading reading;
  FrontEndSettings settings;
};

class CarrierExamination {
 public:
  CarrierExamination(const CellGroup& group, const std::filesystem::path& path,
                     const ReadOptions& options, const FrontEndSettings& settings);

  [[nodiscard]] double slot_values() const { return slot_values_; }

  [[nodiscard]] Excerpt excerpt(const Reading& reading) const;
  /// Enough for the levels, which are slow to measure.
  [[nodiscard]] Excerpt glimpse(const Reading& reading,
                                const std::vector<ValueRange>& within = {}) const;

  [[nodiscard]] CarrierPass pass(const CarrierReading& how, std::uint64_t most_values) const;

  /// What the radio or the band did to the samples.
  [[nodiscard]] std::vector<Finding> sample_faults(const Reading& reading,
                                                   const CarrierPass& pass) const;

  /// A cause whose side effects would pass for others: for steps, delays, offsets or a foreign
  /// signal.
  [[nodiscard]] std::optional<Finding> root_cause(const CarrierReading& how,
                                                  const CarrierPass& pass) const;

  /// The other types whose values look like samples, and the other order of the channels.
  [[nodiscard]] std::vector<Reading> other_readings(const Reading& given) const;

  [[nodiscard]] bool plausible(const Reading& reading) const;

  /// Changes `how` and `best` if another reading of the file decodes clearly more.
  void try_readings(CarrierReading& how, CarrierPass& best) const;

  /// Changes `how` and `best` if the beacon is heard under another reading of the file.
  void try_for_beacon(CarrierReading& how, CarrierPass& best) const;

  /// Why the carrier is not found. Changes `how` and `best` if more decodes once that is mended.
  [[nodiscard]] std::optional<Finding> try_mending(CarrierReading& how, CarrierPass& best) const;

  /// Changes `how` to what mends the fault, if anything does.
  [[nodiscard]] std::optional<Finding> find_carrier_fault(CarrierReading& how) const;

 private:
  [[nodiscard]] std::unique_ptr<Recording> open(const Reading& reading) const;

  const CellGroup& group_;
  const Cell& cell_;
  Grid grid_;
  const std::filesystem::path& path_;
  const ReadOptions& options_;
  double slot_values_ = 0;
  std::size_t excerpt_values_ = 0;
};

}  // namespace gfrx
